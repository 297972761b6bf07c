"""The forms that input may take, and the errors for those that it may not."""

import numpy as np
import pytest
import scipy.sparse

import lars
from helpers import assert_same_path, fit, problem, sparse_problem

X, Y = problem(0, 21, 11)
each_mode = pytest.mark.parametrize("mode", ["gram", "direct"])


def unaligned(array):
    moved = np.zeros(array.nbytes + 1, np.uint8)[1:].view(float).reshape(array.shape)
    moved[:] = array
    return moved


FORMS = {
    "list": lambda a: a.tolist(),
    "object": lambda a: a.astype(object),
    "integer": lambda a: (10 * a).astype(int),
    "int8": lambda a: (5 * a).astype(np.int8),
    "boolean": lambda a: a > a.mean(0),
    "float16": lambda a: a.astype(np.float16),
    "float32": lambda a: a.astype(np.float32),
    "float32 by columns": lambda a: np.asfortranarray(a, np.float32),
    "long double": lambda a: a.astype(np.longdouble),
    "big-endian": lambda a: a.astype(">f8"),
    "strided": lambda a: a.repeat(2, 0).repeat(3, -1)[::2][..., ::3],
    "reversed": lambda a: np.flip(np.flip(a).copy()),
    "unaligned": unaligned,
    "nothing masked": np.ma.masked_invalid,
}


@each_mode
@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_forms_of_dense_input(form, mode):
    A, b = form(X), form(Y)
    assert_same_path(lars.fit(A, b, mode=mode), lars.fit(np.array(A, float), np.array(b, float)))


@each_mode
def test_read_only_memory_maps_and_column_vectors(mode, tmp_path):
    np.save(tmp_path / "X.npy", X)
    np.save(tmp_path / "y.npy", Y[:, None])
    A, b = (np.load(tmp_path / name, mmap_mode="r") for name in ("X.npy", "y.npy"))
    assert_same_path(lars.fit(A, b, mode=mode), lars.fit(X, Y))


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("shape", [(2100, 37), (5001, 260), (7, 1100)])
def test_sizes_that_span_several_blocks(shape, order, rng):
    A, b = problem(1, *shape)
    A, weights = np.array(A, order=order), rng.random(shape[0])
    expected = fit(scipy.sparse.csc_array(A), b, mode="direct", weights=weights, max_steps=45)
    for mode in ("gram", "direct"):
        assert_same_path(fit(A, b, mode=mode, weights=weights, max_steps=45), expected)


def test_arguments_are_never_changed(rng):
    given = {"X": X, "y": Y, "weights": rng.random(21), "penalty_factor": rng.random(11)}
    copies = {name: values.copy() for name, values in given.items()}
    for call in (lars.fit, lars.elastic_net, lars.cross_validate):
        call(**copies)
    lars.fit(**copies, mode="direct")
    assert all((copies[name] == given[name]).all() for name in given)


@each_mode
@pytest.mark.parametrize("index", [np.int32, np.int64])
@pytest.mark.parametrize("form", ["csc", "csr", "coo"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_sparse_formats(dtype, form, index, mode):
    A, b = sparse_problem(0, 60, 25)
    A[:, 7], A[:, 8] = 0, 1.7e9 + 128 * np.arange(60)
    S = scipy.sparse.csc_array(A.astype(dtype)).asformat(form)
    if form != "coo":
        S.indices, S.indptr = S.indices.astype(index), S.indptr.astype(index)
    assert_same_path(lars.fit(S, b, mode=mode), lars.fit(A.astype(dtype), b))


@each_mode
@pytest.mark.parametrize("kind", [scipy.sparse.csc_matrix, scipy.sparse.csr_array])
def test_unsorted_and_repeated_sparse_entries(kind, mode, rng):
    indices, data = rng.integers(0, 20, 200).astype(np.int32), rng.standard_normal(200)
    S = kind((data.copy(), indices.copy(), np.arange(0, 201, 10)), shape=(20, 20))
    assert_same_path(fit(S, Y[:20], mode=mode), fit(S.toarray(), Y[:20]), 1e-8)
    assert (S.indices == indices).all()
    assert (S.data == data).all()


@pytest.mark.parametrize(
    ("member", "where", "value"),
    [
        ("indices", 3, 21),
        ("indices", 3, -1),
        ("indptr", 0, 1),
        ("indptr", 2, 0),
        ("indptr", -1, 999),
    ],
)
def test_a_malformed_sparse_matrix_is_refused(member, where, value):
    S = scipy.sparse.csc_array(X)
    getattr(S, member)[where] = value
    for call in (lambda: lars.fit(S, Y), lambda: lars.fit(X, Y).predict(S)):
        with pytest.raises(ValueError, match="malformed sparse matrix"):
            call()


@each_mode
@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, scipy.sparse.csr_array])
@pytest.mark.parametrize(("value", "name"), [(np.nan, "NaN"), (-np.inf, "infinity")])
@pytest.mark.parametrize("row", [0, 10, 20])
def test_values_that_are_not_finite_are_located(row, value, name, form, mode):
    A = X.copy()
    A[row, 9] = value
    for weights in (None, np.arange(21) != row):
        with pytest.raises(ValueError, match=f"X contains {name} at row {row}, column 9"):
            lars.fit(form(A), Y, mode=mode, weights=weights, columns=range(2, 11))
    with pytest.raises(ValueError, match=f"y contains {name} at position {row}"):
        lars.fit(form(X), A[:, 9], mode=mode)


@pytest.mark.parametrize(
    ("change", "error", "text"),
    [
        ({"X": X[:, 0]}, ValueError, "two dimensions"),
        ({"X": X[:0], "y": Y[:0]}, ValueError, "no rows"),
        ({"X": X[:, :0]}, ValueError, "no columns"),
        ({"X": [[1, 2], [3]]}, ValueError, "rectangular"),
        ({"X": X + 1j}, TypeError, "complex"),
        ({"X": X.astype(str)}, TypeError, "text"),
        ({"X": [[1, None]]}, TypeError, r"None at \[0, 1\]"),
        ({"X": np.ma.masked_equal(X, X[2, 3])}, ValueError, r"masked entries, first at \[2, 3\]"),
        ({"y": Y[1:]}, ValueError, "y has length 20, but needs 21"),
        ({"y": X}, ValueError, "fit_many"),
        ({"y": None}, TypeError, "y must be an array"),
        ({"method": "lars"}, ValueError, "method must be one of .* got 'lars'"),
        ({"mode": "fast"}, ValueError, "mode must be one of"),
        ({"intercept": "no"}, TypeError, "intercept must be True or False"),
        ({"max_steps": -1}, ValueError, "max_steps must be at least 0, got -1"),
        ({"max_active": 2.5}, TypeError, "max_active must be an integer"),
        ({"min_lambda": np.nan}, ValueError, "min_lambda must be finite"),
        ({"ridge": -1}, ValueError, "ridge must be finite and not negative, got -1"),
        ({"threads": 0}, ValueError, "threads must be at least 1"),
        ({"weights": -np.ones(21)}, ValueError, "weights must not be negative"),
        ({"weights": np.zeros(21)}, ValueError, "all zero"),
        ({"weights": []}, ValueError, "weights has length 0"),
        (
            {"penalty_factor": [np.nan] * 11},
            ValueError,
            "penalty_factor must not be negative or NaN",
        ),
        ({"penalty_factor": [1, 1]}, ValueError, "penalty_factor has length 2, but needs 11"),
        ({"columns": [11]}, ValueError, "only 11 columns"),
        ({"columns": []}, ValueError, "selects no column"),
        ({"columns": [True]}, ValueError, "mask of length 1"),
        ({"columns": [0, 1] * 5 + [1]}, ValueError, "looks like a mask"),
        ({"columns": [0.5]}, TypeError, "mask, integers or names"),
        ({"columns": ["a"]}, ValueError, "X has none"),
        ({"feature_names": ["a"] * 11}, ValueError, "11 different names"),
        ({"alpha": 1}, TypeError, "unexpected keyword argument.*alpha"),
    ],
)
@pytest.mark.parametrize("call", [lars.fit, lars.cross_validate])
def test_bad_arguments(call, change, error, text):
    with pytest.raises(error, match=text):
        call(**{"X": X, "y": Y} | change)


def gram_with(i, j, value):
    xtx = X.T @ X
    xtx[i, j] = value
    return xtx


@pytest.mark.parametrize(
    ("change", "text"),
    [
        ({"xtx": gram_with(0, 1, 0)}, "not symmetric"),
        ({"xtx": gram_with(2, 2, -1)}, "negative diagonal"),
        ({"xtx": gram_with(3, 1, np.nan)}, "xtx contains NaN at row 3, column 1"),
        ({"xtx": np.ones(5)}, "packed into 66 values"),
        ({"yty": 1e-3}, "negative residual sum of squares"),
        ({"yty": 0.9 * (Y @ X @ np.linalg.lstsq(X, Y)[0])}, "negative residual sum of squares"),
        ({"yty": -1}, "yty must be finite and not negative"),
        ({"n": 0}, "n must be at least 1"),
        ({"x_mean": X.mean(0)}, "both or neither"),
        ({"weights": Y}, "weights cannot be applied to cross-products"),
        (
            {"xtx": 1.9 * np.eye(3) - 0.9, "xty": [1, 1, 1], "yty": 1e3},
            "not positive semi-definite",
        ),
    ],
)
def test_bad_cross_products(change, text):
    with pytest.raises(ValueError, match=text):
        lars.fit_gram(**{"xtx": X.T @ X, "xty": X.T @ Y, "yty": Y @ Y, "n": 21} | change)


@pytest.mark.parametrize(("options", "size"), [({"mode": "gram"}, "8 TB"), ({"ridge": 1}, "10 TB")])
def test_a_request_beyond_memory_is_refused_with_its_size(options, size, rng):
    with pytest.raises(MemoryError, match=size):
        lars.fit(rng.standard_normal((3, 10**6)), [1, 2, 4], **options)
