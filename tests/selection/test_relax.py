"""The relaxed lasso, against explicit least-squares refits."""

import io
import pickle

import numpy as np
import pytest
import scipy.sparse

import hard_cases
import lars
from helpers import MODES, assert_close, fit, problem, standardised

GAMMAS = 0, 0.25, 0.5, 0.75, 1
each_mode = pytest.mark.parametrize("mode", [*MODES, "blocked"])


def relaxed(model, X, y, gamma, weights=None, intercept=True):
    """Return the coefficients and then the intercept, by the definition."""
    Z, r, s = standardised(X, y, weights, intercept)
    coef = np.zeros(X.shape[1])
    coef[model.active] = np.linalg.lstsq(Z[:, model.active], r)[0] / s[model.active]
    refit = np.r_[coef, np.average(y - X @ coef, weights=weights) * intercept]
    return gamma * np.r_[model.coef, model.intercept] + (1 - gamma) * refit


def assert_relaxes(path, X, y, tolerance=1e-8, **scaling):
    """Check every knot, and the middle of every step."""
    for step in np.arange(2 * path.n_steps + 1) / 2:
        plain = path.at(step=step)
        for gamma in (0, 0.3):
            model = path.at(step=step, gamma=gamma)
            expected = relaxed(plain, X, y, gamma, **scaling)
            assert_close(np.r_[model.coef, model.intercept], expected, tolerance)
            assert (model.lam, model.gamma) == (plain.lam, gamma)
            assert set(model.active) <= set(plain.active)


def saved_fields(result):
    file = io.BytesIO()
    result.save(file)
    return dict(np.load(io.BytesIO(file.getvalue())))


def loaded(fields):
    file = io.BytesIO()
    np.savez(file, **fields)
    return lars.load(io.BytesIO(file.getvalue()))


def near_ties(gap, seed=0):
    """Two copies of a problem, whose events are this far apart. Use it without an intercept."""
    X, y = problem(seed, 14, 9, rho=0.8, noise=2)
    X, y = X - X.mean(axis=0), y - y.mean()
    return np.kron(np.eye(2), X), np.r_[y, y * (1 + gap)]


@each_mode
@pytest.mark.parametrize("method", ["lasso", "lar", "positive_lasso"])
@pytest.mark.parametrize("shape", [(60, 12), (20, 45)])
def test_with_weights_and_unpenalised_columns(shape, method, mode, rng):
    X, y = problem(1, *shape, rho=0.7, noise=2)
    weights = rng.integers(0, 4, len(y)) * 1.5
    factors = np.r_[0, rng.uniform(0.5, 2, shape[1] - 2), 0]
    path = fit(X, y, method, mode, weights=weights, penalty_factor=factors)
    assert_relaxes(path, X, y, weights=weights)


@each_mode
@pytest.mark.parametrize("gap", [1e-4, 2e-5, 1e-7, 1e-10])
def test_very_short_steps(gap, mode):
    X, y = near_ties(gap)
    path = fit(X, y, mode=mode, intercept=False)
    assert (-np.diff(path.lambdas) / path.lambdas[:-1]).min() < 2 * gap
    assert_relaxes(pickle.loads(pickle.dumps(path)), X, y, intercept=False)


@each_mode
def test_one_column_leaves_just_as_another_enters(mode):
    X, y = near_ties(0, seed=0)
    half = fit(X[:14, :9], y[:14], intercept=False)
    leaves = next(event.step for event in half.events if event.action == "leave") - 1
    y[14:] *= half.lambdas[leaves] / half.lambdas[2]
    path = fit(X, y, mode=mode, intercept=False)
    assert len({event.step for event in path.events}) < len(path.events)
    assert_relaxes(path, X, y, intercept=False)


@each_mode
def test_a_path_may_end_anywhere(mode):
    X, y = problem(2, 20, 30, rho=0.8, noise=2)
    whole = fit(X, y)
    step = next(event.step for event in whole.events if event.action == "leave")
    for limit in (
        {"max_steps": step - 1},
        {"max_active": 5},
        {"min_lambda": whole.lambdas[4] * (1 - 1e-10)},
    ):
        assert_relaxes(fit(X, y, mode=mode, **limit), X, y)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    "kind", [kind for kind in hard_cases.KINDS if kind is not hard_cases.monomials]
)
def test_hard_cases(kind, mode):
    for seed in range(3):
        X, y = (np.asarray(part, float) for part in kind(np.random.default_rng(seed)))
        path = fit(X, y, mode=mode)
        assert_relaxes(path, X, y, 1e-6 if kind is hard_cases.large_offsets else 1e-8)


def test_every_way_to_name_a_place():
    X, y = problem(3, 40, 8)
    path = lars.fit(X, y)
    for place in {"lam": 0.2}, {"lam": 1e9}, {"norm": 5.0}, {"fraction": 0.4}:
        model = path.at(**place, gamma=0.5)
        assert_close(np.r_[model.coef, model.intercept], relaxed(path.at(**place), X, y, 0.5))
        assert_close(path.predict(X, **place, gamma=0.5), model.predict(X))
    several = path.at([0.5, 0.2], gamma=0.5)
    assert_close(several.coef[1], path.at(0.2, gamma=0.5).coef)
    assert (several.gamma, path.at(0.2).gamma, path.select().gamma) == (0.5, 1, 1)
    assert "gamma = 0.5" in repr(path.at(0.2, gamma=0.5))


def test_what_cannot_be_relaxed_says_why():
    X, y = problem(4, 30, 5)
    for options, reason in (
        ({"method": "stagewise"}, "stagewise"),
        ({"method": "stepwise"}, "least-squares fits already"),
        ({"ridge": 1e-12}, "ridge term"),
    ):
        path = pickle.loads(pickle.dumps(lars.fit(X, y, **options)))
        assert_close(path.at(0.1, gamma=1).coef, path.at(0.1).coef, 0)
        with pytest.raises(ValueError, match=reason):
            path.at(0.1, gamma=0.5)
        with pytest.raises(ValueError, match=reason):
            lars.cross_validate(X, y, relax=True, **options)
    with pytest.raises(ValueError, match="grid cannot be relaxed"):
        lars.elastic_net(X, y).at(0.1, gamma=0)
    cv = lars.cross_validate(X, y)
    with pytest.raises(ValueError, match="with relax"):
        cv.error(0.1, 0.5)
    for gamma in -0.1, 1.5, np.nan:
        for call in cv.path.at, cv.error:
            with pytest.raises(ValueError, match="gamma must lie between 0 and 1"):
                call(0.1, gamma=gamma)
    with pytest.raises(TypeError, match="gamma must be a real number"):
        cv.path.at(0.1, gamma=[0, 1])
    with pytest.raises(TypeError, match="relax must be True or False"):
        lars.cross_validate(X, y, relax=0.5)


def test_files_of_release_0_1_are_relaxed_or_refused():
    def as_before(path):
        return loaded(
            {
                name: values
                for name, values in saved_fields(path).items()
                if name != "has_ridge" and not name.startswith("refit_")
            }
        )

    X, y = problem(5, 30, 8)
    assert_relaxes(as_before(lars.fit(X, y)), X, y)
    with pytest.raises(ValueError, match="ridge term"):
        as_before(lars.fit(X, y, ridge=1e-5)).at(0.1, gamma=0)
    with pytest.raises(ValueError, match="too short"):
        as_before(lars.fit(*near_ties(1e-10), intercept=False)).at(step=0.5, gamma=0)


def errors_by_hand(X, y, labels, at, weights, **options):
    """Return the mean error for each gamma and lambda."""
    total = np.zeros((len(GAMMAS), len(at)))
    for fold in np.unique(labels):
        test = labels == fold
        train = X[~test], y[~test]
        path = fit(*train, weights=weights[~test], **options)
        for k, lam in enumerate(at):
            model = path.at(lam)
            refit = relaxed(model, *train, 0, weights[~test], options.get("intercept", True))
            refitted, shrunk = X[test] @ refit[:-1] + refit[-1], model.predict(X[test])
            predicted = refitted + np.outer(GAMMAS, shrunk - refitted)
            total[:, k] += (y[test] - predicted) ** 2 @ weights[test]
    return total / weights.sum()


@pytest.mark.parametrize("mode", ["gram", "direct"])
@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csc_array])
@pytest.mark.parametrize("shape", [(200, 11), (40, 50)])
def test_the_curves_and_both_choices(shape, form, mode, rng):
    X, y = problem(0, *shape, noise=1.5)
    weights = rng.integers(1, 4, len(y)) * 1.5
    cv = lars.cross_validate(form(X), y, folds=4, mode=mode, weights=weights, relax=True)
    at = np.r_[cv.best.lam, cv.one_se.lam, (cv.lambdas[1:] + cv.lambdas[:-1]) / 2]
    expected = errors_by_hand(X, y, cv.folds, at, weights)
    assert_close(
        [cv.error(at, gamma) / expected[g] for g, gamma in enumerate(GAMMAS)],
        np.ones_like(expected),
        1e-7,
    )
    least = expected[GAMMAS.index(cv.best.gamma), 0]
    level = least + cv.standard_error(cv.best.lam, cv.best.gamma)
    assert cv.best.gamma < 1
    assert least <= expected.min() * (1 + 1e-9)
    assert expected[GAMMAS.index(cv.one_se.gamma), 1] <= level * (1 + 1e-9)
    assert (expected[:, at > cv.one_se.lam] > level).all()
    for model in cv.best, cv.one_se:
        again = relaxed(fit(X, y, weights=weights).at(model.lam), X, y, model.gamma, weights)
        assert_close(np.r_[model.coef, model.intercept], again)


@pytest.mark.parametrize("mode", ["gram", "direct"])
@pytest.mark.parametrize("stop_early", [False, True])
def test_the_curves_on_very_short_steps(stop_early, mode):
    (X, y), labels = near_ties(1e-10), np.tile(np.arange(14) % 7, 2)
    options = {"intercept": False, "mode": mode}
    cv = lars.cross_validate(X, y, folds=labels, relax=True, stop_early=stop_early, **options)
    short = -np.diff(cv.lambdas) < 1e-9 * cv.lambdas[1:]
    at = ((cv.lambdas[1:] + cv.lambdas[:-1]) / 2)[short][:20]
    expected = errors_by_hand(X, y, labels, at, np.ones(28), **options)
    assert len(at) == 20
    assert_close([cv.error(at, gamma) for gamma in GAMMAS], expected, 1e-8)


def test_the_table_the_frame_and_the_plots():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    cv = lars.cross_validate(*problem(0, 40, 50), relax=True)
    assert "gamma" in cv.summary()
    assert "gamma" not in lars.cross_validate(*problem(0, 40, 5)).summary()
    frame = cv.to_frame()
    assert set(frame["gamma"]) == set(GAMMAS)
    assert frame["error"].min() == pytest.approx(cv.error(cv.best.lam, cv.best.gamma))
    lines = {line.get_label()[1:]: line for line in cv.plot().lines}
    for gamma in GAMMAS:
        at, errors = lines[f" = {gamma:g}"].get_data()
        assert_close(errors, cv.error(at, gamma))
    ax = cv.path.plot("step", model=cv.best)
    (mark,) = (line for line in ax.lines if line.get_label().startswith("Chosen"))
    assert cv.path.at(step=mark.get_xdata()[0]).lam == pytest.approx(cv.best.lam)
    pyplot.close("all")


@pytest.mark.parametrize(
    "change",
    [
        {"gammas": None},
        {"gammas": [0.5, 2.0]},
        {"fold_refit_bends": None},
        {"fold_refit_errors": [1.0]},
        {"method": 4},
        {"refit_places": None},
        {"refit_columns": [0]},
    ],
)
def test_saved_fields_are_checked(change):
    cv = lars.cross_validate(*near_ties(1e-7), intercept=False, relax=True)
    fields = saved_fields(cv) | {"gammas": [0.5, 0.5]}
    assert loaded(fields).best.gamma == 0.5
    with pytest.raises(ValueError, match="inconsistent"):
        loaded({name: values for name, values in (fields | change).items() if values is not None})
