"""Python exits cleanly while a daemon thread is in the engine."""

import pytest

from helpers import run_python


@pytest.mark.parametrize(
    "call",
    [
        # These return again and again, and so retake the GIL at the end of a call.
        "lars.fit(X[:50, :20], y[:50])",
        "lars.elastic_net(X[:50, :20], y[:50])",
        "lars.CrossProducts().update(X[:, :100], y)",
        "lars.gcv_ridge(X[:, :20], y, [np.eye(20)])",
        "model.predict(X)",
        # These take minutes, and so take the GIL in the callback.
        "lars.fit(X, y, 'stagewise', threads=1)",
        "lars.cross_validate(X, y, folds=1000, threads=2)",
        "core.fit(X, y, stagewise, lambda _: time.sleep(0.2))",
    ],
)
def test_a_daemon_thread_in_a_fit(call):
    done = run_python(
        f"""
        import threading, time, numpy as np, lars
        from lars._engine import core
        X = np.random.default_rng(0).standard_normal((1500, 2000))
        y = X.sum(axis=1)
        model = lars.fit(X, y, max_steps=1).at(step=1)
        stagewise = core.PathOptions()
        stagewise.method = "stagewise"

        def work():
            while True:
                {call}

        class SlowExit:
            def __del__(self, sleep=time.sleep):
                sleep(0.5)  # so that the thread asks for the GIL during the shutdown

        time.slow_exit = SlowExit()
        threading.Thread(target=work, daemon=True).start()
        time.sleep(0.4)
        """,
        timeout=60,
    )
    assert (done.returncode, done.stderr) == (0, "")
