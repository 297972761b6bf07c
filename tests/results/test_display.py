"""Tables, plots and the progress bar."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import lars
from helpers import assert_close, problem

NAMES = ["<b>&", r"$\frac{$", "two\nlines", "_hidden"]
X, Y = problem(0, 30, 4)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_names_stay_text():
    path = lars.fit(X, Y, feature_names=NAMES)
    for result in (path, path.summary(), path.at(0)):
        assert "&lt;b&gt;&amp;" in result._repr_html_()
        assert "<b>" not in result._repr_html_()
        assert r"two\nlines" in repr(result)
    ax = path.plot()
    ax.legend()
    ax.figure.canvas.draw()  # this fails if the second name is parsed as mathematics
    assert NAMES[1] in [text.get_text() for text in ax.texts]


def test_wide_results_stay_short():
    A, b = problem(1, 70, 50_000)
    path = lars.fit(A, b)
    for result in (path, path.at(0), path.at([0.1, 0.2]), lars.elastic_net(A, b)):
        assert len(repr(result).splitlines()) < 22
        assert len(result._repr_html_()) < 10_000
    assert len(path.summary(None).splitlines()) == path.n_steps + 3
    assert len(path.plot().texts) == 12


@pytest.mark.parametrize("x", ["norm", "step"])
def test_profiles_pass_through_the_knots(x):
    path = lars.fit(X, Y)
    lines = {line.get_label(): line for line in path.plot(x, scaled=False).lines}
    for j in range(4):
        assert_close(lines[f"x{j}"].get_ydata(), path.coefs[:, j])
        along = np.abs(path.coefs).sum(axis=1) if x == "norm" else np.arange(path.n_steps + 1)
        assert_close(lines[f"x{j}"].get_xdata(), along)


def test_profiles_against_lambda_are_exact_between_knots():
    path = lars.fit(X, Y)
    ax = plt.subplots()[1]
    assert path.plot("lambda", ax, scaled=False) is ax
    line = next(line for line in ax.lines if line.get_label() == "x1")
    assert_close(line.get_ydata(), path.at(line.get_xdata()).coef[:, 1])


@pytest.mark.parametrize("validate", [lars.cross_validate, lars.cross_validate_elastic_net])
@pytest.mark.parametrize("y", [Y, np.ones(30)], ids=["varying", "constant"])
def test_the_error_curve_shows_both_choices(y, validate):
    cv = validate(X, y)
    ax = cv.plot()
    cv.path.plot("lambda").figure.canvas.draw()
    ax.figure.canvas.draw()
    assert_close(ax.lines[0].get_ydata(), cv.error(ax.lines[0].get_xdata()))
    assert {cv.best.lam, cv.one_se.lam} == {line.get_xdata()[0] for line in ax.lines[1:]}
    assert "one_se" in repr(cv)


def test_an_event_is_printed_beside_its_own_lambda():
    path = lars.fit(X, Y)
    pulls = np.abs((X - X.mean(axis=0)).T @ Y) / X.std(axis=0) / len(Y)
    first = path.summary().splitlines()[2].split()
    assert first[:3] == ["0", f"+x{pulls.argmax()}", f"{pulls.max():.6g}"]
    for event, lam in path.to_frame()[["event", "lambda"]].to_numpy()[:-1]:
        j = int(event[2:])
        assert event[0] == "+" and path.at(lam).coef[j] == 0 != path.at(lam * 0.999).coef[j]


@pytest.mark.parametrize("x", ["norm", "lambda", "step"])
def test_a_marked_model_gets_the_labels(x):
    path = lars.fit(X, Y)
    model = path.at(step=1.5)
    ax = path.plot(x, model=model)
    assert {text.get_text() for text in ax.texts} == set(model.selected)
    norm = np.abs(model.coef) @ X.std(axis=0) * np.sqrt(len(Y))
    (mark,) = (line for line in ax.lines if line.get_label().startswith("Chosen"))
    assert_close(mark.get_xdata()[0], {"norm": norm, "lambda": model.lam, "step": 1.5}[x])
    assert ax.get_ylabel().startswith("√n")


def test_a_limited_range_sets_the_labels_and_the_height():
    path = lars.fit(X, Y)
    ax = path.plot("step", scaled=False, xlim=(None, 1.5))
    edge = path.at(step=1.5)
    assert ax.get_xlim() == (0, 1.5)
    assert not (ax.get_xticks() % 1).any()
    assert {text.get_text() for text in ax.texts} == set(edge.selected)
    assert_close(np.ptp(ax.get_ylim()), 1.1 * np.ptp(edge.coef))
    with pytest.raises(ValueError, match="shows nothing of the range from 0 to 4"):
        path.plot("step", xlim=(7, 9))


def test_both_plots_count_the_active_columns():
    cv = lars.cross_validate(X, Y)
    for ax in cv.plot(), cv.path.plot("lambda"), cv.plot(xlim=(cv.lambdas[0] / 2, 0)):
        ax.figure.canvas.draw()
        (top,) = ax.child_axes
        ticks = top.get_xticks()
        pixels = top.transData.transform(np.c_[ticks, ticks * 0])
        lambdas = np.abs(ax.transData.inverted().transform(pixels)[1:-1, 0])
        counts = np.count_nonzero(cv.path.at(lambdas).coef, axis=1)
        assert [int(text.get_text()) for text in top.get_xticklabels()[1:-1]] == counts.tolist()
        assert_close(np.diff(pixels[:, 0], 2) + 1, np.ones(len(ticks) - 2), 1e-6)


def test_a_common_factor_stays_clear_of_the_counts():
    cv = lars.cross_validate(X, 1e7 * Y)
    for ax in cv.plot(), cv.path.plot():
        ax.figure.canvas.draw()
        factor = ax.yaxis.get_offset_text()
        assert factor.get_text().startswith("1e")
        for count in ax.child_axes[0].get_xticklabels():
            assert not factor.get_window_extent().overlaps(count.get_window_extent())


@pytest.mark.parametrize("call", [lars.fit, lars.fit_many, lars.elastic_net, lars.cross_validate])
def test_progress(call, capsys):
    call(X, Y)
    assert capsys.readouterr().err == ""
    call(X, Y, progress=True)
    assert "100%" in capsys.readouterr().err
