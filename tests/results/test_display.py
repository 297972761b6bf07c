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


@pytest.mark.parametrize("call", [lars.fit, lars.fit_many, lars.elastic_net, lars.cross_validate])
def test_progress(call, capsys):
    call(X, Y)
    assert capsys.readouterr().err == ""
    call(X, Y, progress=True)
    assert "100%" in capsys.readouterr().err
