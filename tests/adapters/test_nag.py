"""lars.nag against NAG's printed example and the definitions in its manual."""

import itertools
import pickle
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lars
from lars import nag
from optimality import violation

EXAMPLE = dict(np.load(Path(__file__).parents[1] / "reference/lars/nag_example.npz"))
D, Y = EXAMPLE["X"], EXAMPLE["y"]
METHODS = {1: "lar", 2: "stagewise", 3: "lasso", 4: "positive_lasso"}


def products(d=D, y=Y, centred=True):
    if centred:
        d, y = d - d.mean(0), y - y.mean()
    return {"n": len(y), "dtd": d.T @ d, "dty": d.T @ y, "yty": y @ y}


def simulated(n, p, seed=0):
    rng = np.random.default_rng(seed)
    d = (rng.normal(size=(n, p)) + 1.5 * rng.normal(size=(n, 1))) * rng.uniform(0.3, 3, p) + 1
    return d, d @ rng.normal(0.5, 1, p) + 3 * rng.normal(size=n) + 5


def warned(errno, function, *args, **options):
    with pytest.warns(nag.NagAlgorithmicWarning) as caught:
        results = function(*args, **options)
    assert [(w.message.errno, w.filename) for w in caught] == [(errno, __file__)]
    return results


def assert_same(results, expected):
    for ours, theirs in zip(results, expected, strict=True):
        assert_allclose(ours, theirs, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("layout", ["data", "full", (-1,), (1, -1), (-1, 1)])
def test_every_number_of_the_printed_example(layout):
    given = products()
    if isinstance(layout, tuple):
        given["dtd"] = given["dtd"][np.tril_indices(6)].reshape(layout)
    b, fitsum = nag.lars(1, D, Y, mnstep=6) if layout == "data" else nag.lars_xtx(1, **given)
    assert (b.shape, fitsum.shape) == ((6, 8 if layout == "data" else 7), (6, 7))
    printed = {"rtol": 0, "atol": 5e-4}
    assert_allclose(b[:, :6].T, EXAMPLE["coefs"], **printed)
    for row, name in enumerate(["l1_norms", "rss", "df", "cp", "correlations", "step_sizes"]):
        assert_allclose(fitsum[row, :6], EXAMPLE[name], **printed)
    assert_allclose(fitsum[0, 6], EXAMPLE["alpha"] if layout == "data" else 0, **printed)
    assert_allclose(fitsum[4, 6], EXAMPLE["sigma2"], **printed)


@pytest.mark.parametrize(
    ("mtype", "pred", "prey"), list(itertools.product(METHODS, range(4), (0, 1)))
)
def test_tables_follow_their_definitions(mtype, pred, prey):
    d, y = simulated(30, 8)
    d.flags.writeable = y.flags.writeable = False
    b, fitsum = nag.lars(mtype, d, y, pred, prey)
    means, alpha = d.mean(0) * (pred % 2), y.mean() * prey
    x, r = d - means, y - alpha
    factors = 1 / np.linalg.norm(x, axis=0) if pred >= 2 else np.ones(8)
    assert_allclose(b[:, -2:], np.c_[factors, means])

    knots = np.vstack([np.zeros(8), b[:, :-2].T])
    lambdas = np.r_[fitsum[4, :-1], 0] / 30
    assert violation(x * factors, r, knots / factors, lambdas, METHODS[mtype], False, False) < 1e-10
    rss = ((r - knots @ x.T) ** 2).sum(1)
    df = np.count_nonzero(knots, axis=1) + prey
    sigma2 = rss[-1] / (30 - df[-1])
    cp = rss / sigma2 - 30 + 2 * df
    assert_allclose(fitsum[:4, :-1], np.array([np.abs(knots / factors).sum(1), rss, df, cp])[:, 1:])
    assert_allclose(fitsum[5, :-1], np.linalg.norm(np.diff(knots, axis=0) @ x.T, axis=1))
    assert_allclose(fitsum[:, -1], [alpha, rss[0], prey, cp[0], sigma2, 0])

    fitsum[0, -1] = 0
    from_products = nag.lars_xtx(mtype, **products(x, r, False), pred=pred & 2, intcpt=prey)
    assert_same(from_products, (b[:, :-1], fitsum))


def test_isx_selects_the_rows_of_b():
    isx, kept = [1, 0, 1, 1, 0, 1], [0, 2, 3, 5]
    spoilt = D.copy()
    spoilt[0, 1] = np.nan
    assert_same(nag.lars(3, spoilt, Y, isx=isx), nag.lars(3, D[:, kept], Y))
    assert_same(nag.lars_xtx(3, **products(), isx=isx), nag.lars_xtx(3, **products(D[:, kept])))
    assert_same(nag.lars(3, D, Y, isx=[]), nag.lars(3, D, Y))


def test_a_constant_variable_stays_out_unscaled():
    b, _ = nag.lars(1, np.c_[D, np.full(20, 0.1)], Y)
    assert_allclose(b[6], [0] * 6 + [1, 0.1])


def test_mnstep_cuts_the_path():
    for b, fitsum in (
        warned(112, nag.lars, 1, D, Y, mnstep=3),
        warned(112, nag.lars_xtx, 1, **products(), mnstep=3),
    ):
        assert_allclose(b[:, :3].T, EXAMPLE["coefs"][:3], atol=5e-4)
        assert fitsum.shape == (6, 4)
        assert_allclose(fitsum[4, 3], EXAMPLE["rss"][2] / 16, atol=5e-4)


def test_an_exact_fit_has_no_cp():
    y = D @ np.arange(1.0, 7) + 2
    for b, fitsum in warned(161, nag.lars, 3, D, y), warned(161, nag.lars_xtx, 3, **products(D, y)):
        assert_allclose(b[:, fitsum.shape[1] - 2], np.arange(1, 7))
        assert np.isnan(fitsum[3]).all()
        assert np.isfinite(np.delete(fitsum, 3, 0)).all()


@pytest.mark.parametrize(("pred", "prey"), [(3, 1), (2, 1), (2, 0)])
def test_wide_data_saturate(pred, prey):
    d, y = simulated(8, 20)
    given = products(d - d.mean(0) * (pred % 2), y - y.mean() * prey, False)
    for _, fitsum in (
        warned(162, nag.lars, 1, d, y, pred, prey),
        warned(162, nag.lars_xtx, 1, **given, intcpt=prey),
    ):
        assert fitsum.shape[1] - 1 == 8 - prey
        assert fitsum[2, -2] == 8
        assert fitsum[4, -1] > 1e100
        assert_allclose(fitsum[3], 2 * fitsum[2] - 8, atol=1e-12)


def test_a_model_that_nothing_enters():
    b, fitsum = warned(163, nag.lars, 1, D, np.full(20, 0.1))
    assert (b.shape, fitsum.shape, fitsum[0, 0]) == ((6, 2), (6, 1), 0.1)
    b, fitsum = warned(163, nag.lars, 4, D[:, :1], -D[:, 0])
    assert_allclose(fitsum[1:5, 0], [20 * D[:, 0].var(), 1, 1, D[:, 0].var(ddof=1)])
    assert_array_equal(nag.lars_param(b, fitsum, 3, [0, 0.5, 1]), np.zeros((1, 3)))
    warned(163, nag.lars, 1, D[:1], Y[:1])


def test_short_steps_merge_into_the_next():
    b, fitsum = nag.lars(1, D, Y, ropt=[20, 1e-10])
    sizes = EXAMPLE["step_sizes"]
    assert_allclose(b[:, :-2].T, EXAMPLE["coefs"][[0, 1, 3, 4]], atol=5e-4)
    assert_allclose(fitsum[5, :-1], [sizes[0], sizes[1], sizes[2] + sizes[3], sizes[4]], atol=1e-3)
    b, _ = warned(112, nag.lars, 1, D, Y, mnstep=3, ropt=[20, 1e-10])
    assert_allclose(b[:, :-2].T, EXAMPLE["coefs"][[0, 1, 3]], atol=5e-4)
    warned(163, nag.lars_xtx, 1, **products(), ropt=[1000])


def test_close_correlations_count_as_equal():
    b, fitsum = nag.lars(1, D, Y, ropt=[-1, 8])
    assert_allclose(fitsum[4, :-1], EXAMPLE["correlations"][:4], atol=5e-4)
    assert_allclose(b[:, :-2].T, EXAMPLE["coefs"][[0, 1, 2, 4]], atol=5e-4)
    assert_same(nag.lars(1, D, Y, ropt=[8]), nag.lars(1, D, Y, ropt=[8, 8]))


def test_default_tolerances_do_not_depend_on_units():
    assert_allclose(nag.lars(1, D, Y * 1e-30)[0][:, :6].T * 1e30, EXAMPLE["coefs"], atol=5e-4)


def test_estimates_on_the_normalised_scale():
    expected = EXAMPLE["coefs"] * np.linalg.norm(D - D.mean(0), axis=0)
    ropt = [-1, -1, 0]
    for b, fitsum in nag.lars(1, D, Y, ropt=ropt), nag.lars_xtx(1, **products(), ropt=ropt):
        assert_allclose(b[:, :6].T, expected, atol=0.0125)  # three decimals, times lengths below 25
        assert_allclose(np.abs(b[:, :6]).sum(0), fitsum[0, :6])
    assert_same(nag.lars(1, D, Y, pred=1, ropt=ropt), nag.lars(1, D, Y, pred=1))


@pytest.mark.parametrize("prey", [0, 1])
def test_the_intercept_setting_changes_df_but_not_y(prey):
    usual, plain = nag.lars(1, D, Y, prey=prey)
    b, fitsum = nag.lars(1, D, Y, prey=prey, ropt=[-1, -1, -1, 1 - prey])
    assert_same((b, fitsum[:2]), (usual, plain[:2]))
    assert_array_equal(fitsum[2], np.array([1, 2, 3, 4, 5, 6, 0]) + 1 - prey)
    assert_allclose(fitsum[4, -1], fitsum[1, -2] / (13 + prey))


@pytest.mark.parametrize(("setting", "mode"), [(0, "gram"), (1, "direct"), (-1, "auto")])
def test_the_last_setting_chooses_the_way_of_working(setting, mode):
    with mock.patch("lars.nag._fit.fit", wraps=lars.fit) as fit:
        b, _ = nag.lars(1, D, Y, ropt=[-1] * 4 + [setting])
    assert fit.call_args.kwargs["mode"] == mode
    assert_allclose(b[:, :6].T, EXAMPLE["coefs"], atol=5e-4)


@pytest.mark.parametrize("ropt", [[], [-1] * 5, [0, 1e-17, 2, 0.5, 7], [np.nan] * 5, [np.inf] * 5])
def test_invalid_settings_mean_the_default(ropt):
    assert_same(nag.lars(3, D, Y, ropt=ropt), nag.lars(3, D, Y))
    assert_same(nag.lars_xtx(3, **products(), ropt=ropt[:3]), nag.lars_xtx(3, **products()))


SHARED_ERRORS = [
    (11, {"mtype": 0}),
    (11, {"mtype": 5}),
    (21, {"pred": 4}),
    (81, {"isx": [1, 1, 2, 1, 1, 1]}),
    (82, {"isx": [0] * 6}),
    (91, {"isx": [1] * 5}),
    (111, {"mnstep": 0}),
    (181, {"ropt": [-1] * 6}),
]
DTD = products()["dtd"]


@pytest.mark.parametrize(
    ("errno", "wrong"),
    [
        *SHARED_ERRORS,
        (31, {"prey": 2}),
        (41, {"d": D[:0], "y": Y[:0]}),
        (51, {"d": D[:, :0]}),
        (71, {"d": D[1:]}),
    ],
)
def test_errors_of_lars(errno, wrong):
    with pytest.raises(nag.NagValueError, match=next(iter(wrong))) as caught:
        nag.lars(**{"mtype": 1, "d": D, "y": Y} | wrong)
    assert caught.value.errno == errno


@pytest.mark.parametrize(
    ("errno", "wrong"),
    [
        *SHARED_ERRORS,
        (21, {"pred": 3}),
        (31, {"intcpt": 2}),
        (41, {"n": 0}),
        (51, {"dty": []}),
        (61, {"dtd": np.triu(DTD)}),
        (62, {"dtd": DTD * (1 - np.eye(6))}),
        (62, {"dtd": -DTD[np.tril_indices(6)]}),
        (63, {"dtd": DTD + 1e4 * (1 - np.eye(6))}),
        (71, {"dtd": DTD[1:]}),
        (101, {"yty": 0.0}),
        (102, {"yty": 1.0}),
        (102, {"yty": products()["yty"] - 4000}),
        (181, {"ropt": [-1] * 4}),
    ],
)
def test_errors_of_lars_xtx(errno, wrong):
    with pytest.raises(nag.NagValueError, match=next(iter(wrong))) as caught:
        nag.lars_xtx(**{"mtype": 1} | products() | wrong)
    assert caught.value.errno == errno


def test_errors_that_nag_does_not_number():
    with pytest.raises(ValueError, match="y must be finite"):
        nag.lars(1, D, Y * np.nan)
    with pytest.raises(ValueError, match="d must be finite"):
        nag.lars(1, D * np.inf, Y)
    with pytest.raises(ValueError, match="dty"):
        nag.lars_xtx(1, **products() | {"dty": np.full(6, np.nan)})
    with pytest.raises(TypeError, match="mtype must be an integer"):
        nag.lars("lasso", D, Y)


def test_exceptions_have_the_usual_bases_and_cross_processes():
    for kind, base in (
        (nag.NagValueError, ValueError),
        (nag.NagAlgorithmicWarning, lars.LarsWarning),
    ):
        copy = pickle.loads(pickle.dumps(kind(11, "why")))
        assert isinstance(copy, base)
        assert (copy.errno, str(copy)) == (11, "why (errno 11)")


def test_lars_param_by_step():
    knots = EXAMPLE["coefs"]
    expected = [0 * knots[0], knots[0] / 5, (knots[1] + knots[2]) / 2, knots[5]]
    for results in nag.lars(1, D, Y), nag.lars_xtx(1, **products()):
        assert_allclose(nag.lars_param(*results, 1, [0, 0.2, 2.5, 6]).T, expected, atol=5e-4)


@pytest.mark.parametrize(("ktype", "rescale"), list(itertools.product(range(2, 6), (0, 1))))
def test_lars_param_finds_the_first_point_with_a_norm(ktype, rescale):
    b, fitsum = nag.lars(1, *simulated(15, 12, seed=1), ropt=[-1, -1, rescale])
    assert (b[:, :11] * b[:, 1:12] < 0).any()
    unit = (b[:, 12:13] ** -rescale) * (b[:, 12:13] if ktype >= 4 else 1)
    steps = np.linspace(0, 12, 24001)
    fine = np.array([np.interp(steps, np.arange(13), np.r_[0, row[:12]]) for row in b])
    norms = np.abs(fine * unit).sum(0)
    fractions = np.linspace(0, 1, 101)
    found = nag.lars_param(b, fitsum, ktype, fractions * (1 if ktype % 2 else norms[-1]))
    assert_allclose(np.abs(found * unit).sum(0), fractions * norms[-1])
    first = np.argmax(norms[:, None] >= fractions[:-1] * norms[-1], axis=0)
    assert np.abs(found[:, :-1] - fine[:, first]).max() <= np.abs(np.diff(fine)).max()


@pytest.mark.parametrize(
    ("errno", "wrong"),
    [
        (11, {"fitsum": np.ones((5, 7))}),
        (21, {"b": np.ones((0, 8))}),
        (31, {"b": np.ones((6, 6))}),
        (31, {"b": np.zeros((6, 8))}),
        (61, {"ktype": 6}),
        (71, {"nk": [6.5]}),
        (71, {"nk": [np.nan]}),
        (72, {"nk": [204], "ktype": 2}),
        (73, {"nk": [1.01], "ktype": 3}),
        (73, {"nk": [-0.1], "ktype": 5}),
        (74, {"nk": [10], "ktype": 4}),
        (81, {"nk": []}),
    ],
)
def test_errors_of_lars_param(errno, wrong):
    b, fitsum = nag.lars(1, D, Y)
    with pytest.raises(nag.NagValueError, match=next(iter(wrong))) as caught:
        nag.lars_param(**{"b": b, "fitsum": fitsum, "ktype": 1, "nk": [1]} | wrong)
    assert caught.value.errno == errno


def test_numpy_alone_is_enough():
    script = (
        "import sys; sys.modules.update(scipy=None, sklearn=None, pandas=None); import lars;"
        "print(lars.nag.lars(1, [[0], [1], [3]], [1, 2, 2])[0].shape)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "(1, 3)\n"


def test_io_manager_is_taken_and_ignored(rng):
    d = rng.standard_normal((20, 3))
    y = d.sum(axis=1) + rng.standard_normal(20)
    b, fitsum = lars.nag.lars(1, d, y, io_manager=None)
    assert (b == lars.nag.lars(1, d, y)[0]).all()
    assert (lars.nag.lars_param(b, fitsum, 1, [2], io_manager=None)[:, 0] == b[:, 1]).all()
    products = 20, d.T @ d, d.T @ y, y @ y
    b, _ = lars.nag.lars_xtx(1, *products, io_manager=None)
    assert (b == lars.nag.lars_xtx(1, *products)[0]).all()
