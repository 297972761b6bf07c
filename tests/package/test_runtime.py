"""Builds, threads, interruption, forks and optional packages."""

import os
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse

import lars
from helpers import assert_same_path, problem, run_python, sparse_problem


def test_each_build_can_be_forced():
    available = lars.build_info()["available"]
    for isa in ["", *available]:
        found = run_python("import lars; print(lars.build_info()['isa'])", LARS_ISA=isa)
        assert found.stdout.strip() == (isa or available[-1])
    assert "LARS_ISA must be one of" in run_python("import lars", LARS_ISA="sse").stderr


def test_the_default_threads_follow_the_environment():
    show = "import lars; print(lars.build_info()['threads'])"
    assert run_python(show, OMP_NUM_THREADS="1").stdout == "1\n"
    if hasattr(os, "sched_setaffinity"):
        pin = "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); "
        assert run_python(pin + show, OMP_NUM_THREADS="").stdout == "1\n"


@pytest.mark.parametrize("shape", [(20_000, 70), (200, 9000), (700, 500), "sparse"])
@pytest.mark.parametrize("solve", [lars.fit, lars.elastic_net])
def test_threads_repeat_bit_for_bit(solve, shape):
    X, y = sparse_problem(0, 300, 20_000, 0.05) if shape == "sparse" else problem(0, *shape)
    X = scipy.sparse.csc_array(X) if shape == "sparse" else X
    options = {"tol": 1e-11} if solve is lars.elastic_net else {}
    with ThreadPoolExecutor(3) as pool:
        alone, first, second = pool.map(lambda t: solve(X, y, threads=t, **options), [1, 3, 3])
    assert (first.sparse_coefs != second.sparse_coefs).nnz == 0
    assert_same_path(first, alone, 1e-7)


def test_folds_and_targets_in_parallel():
    X, y = problem(1, 120, 3000)
    one, three = (lars.cross_validate(X, y, threads=threads) for threads in (1, 3))
    assert three.best.lam == pytest.approx(one.best.lam, rel=1e-7)
    for path, target in zip(lars.fit_many(X, X[:, :5] + y[:, None], threads=3), X.T, strict=False):
        assert_same_path(path, lars.fit(X, target + y, threads=1), 1e-7)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_forked_after_a_threaded_fit():
    done = run_python("""
        import os, numpy as np, lars
        X = np.random.default_rng(0).standard_normal((20000, 80))
        before = lars.fit(X[:, 1:], X[:, 0], threads=2).coefs
        if os.fork() == 0:
            os._exit(7 * (lars.fit(X[:, 1:], X[:, 0], threads=2).coefs == before).all())
        print(os.waitstatus_to_exitcode(os.wait()[1]))
    """)
    assert done.stdout == "7\n"


@pytest.mark.parametrize(
    "call",
    [
        "fit(X, y, 'stagewise', mode='direct', threads=1)",
        "fit(X, y, 'stagewise', mode='gram', threads=2)",
        "cross_validate(X, y, folds=1000, threads=2)",
        "elastic_net(X, y, 0.5, n_lambdas=10**6)",
    ],
)
def test_ctrl_c_stops_a_fit_that_would_take_minutes(call):
    """The signal comes from a Python thread, which can only run if the fit releases the GIL."""
    done = run_python(
        f"""
        import signal, threading, numpy as np, lars
        signal.signal(signal.SIGINT, signal.default_int_handler)
        X = np.random.default_rng(0).standard_normal((2500, 5000))
        X, y = X[:, 1:], X[:, 0]
        threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
        try:
            lars.{call}
        except KeyboardInterrupt:
            print(lars.fit(X[:9, :2], y[:9]).status)
        """,
        timeout=60,
    )
    assert done.stdout == "complete\n"


OPTIONAL = ("scipy", "pandas", "polars", "matplotlib", "tqdm", "sklearn", "dask", "distributed")


def test_importing_loads_no_optional_package():
    unused = (*OPTIONAL, "threadpoolctl")
    done = run_python(f"import sys, lars, lars.nag; print(set({unused}) & set(sys.modules))")
    assert done.stdout == "set()\n"


def test_without_optional_packages_each_feature_names_its_extra():
    done = run_python(f"""
        import sys
        sys.modules.update(dict.fromkeys({OPTIONAL}))
        import lars
        X, y = [[1, 2], [2, 1], [4, 4], [0, 3]], [1, 2, 4, 3]
        path = lars.cross_validate(X, y, folds=2).path
        for feature in (path.plot, lambda: path.sparse_coefs, lambda: lars.fit(X, y, progress=True),
                        lambda: lars.sklearn, lambda: lars.dask):
            try:
                feature()
            except ImportError as error:
                print(error)
    """)
    extras = re.findall(r"lars-path\[(\w+)\]", done.stdout)
    assert extras == ["plot", "sparse", "progress", "sklearn", "dask"]


def test_a_sparse_matrix_is_never_made_dense(rng):
    n = p = 10**6  # 8 TB if it were
    cells = np.arange(2 * p) // 2, rng.integers(0, 2000, 2 * p) * 500
    cells[1][:2000] = np.arange(2000) % 2
    X = scipy.sparse.csc_array((rng.random(2 * p), cells), shape=(n, p))
    path = lars.fit(X, X[:, [0, 1]] @ [2.0, -1.0] + 5)
    assert path.at(0).coef[:2] == pytest.approx([2, -1])
