"""The interface that every build of the engine (`_core_baseline` and so on) has.

In options, None stands for an empty vector, an absent value or no limit.
"""

from typing import Any, Literal, TypeAlias

from . import _core_ridge
from ._inputs.arrays import Floats, Gram, Integers, Matrix
from ._inputs.choices import Criterion, Edge, GridMode, Method, PathMode, RidgeCriterion
from ._inputs.search import Search
from ._progress import Report

ridge = _core_ridge

_Fields: TypeAlias = dict[str, Any]  # those of docs/format.md, with enumerations by name
_Model: TypeAlias = tuple[Floats, float, float]  # coef, intercept, lambda
# weight, lambdas, errors, bends, refit_errors, refit_bends
_Fold: TypeAlias = tuple[float, Floats, Floats, Floats, Floats, Floats]

class ModelOptions:
    intercept: bool
    standardize: bool
    weights: Floats | None
    penalty_factor: Floats | None
    columns: Integers | None
    max_active: int | None
    threads: int | None

class PathOptions(ModelOptions):
    method: Method
    mode: PathMode
    ridge: float
    max_steps: int | None
    min_lambda: float

class GridOptions(ModelOptions):
    l1_ratio: float
    lambdas: Floats | None
    n_lambdas: int
    lambda_min_ratio: float | None
    mode: GridMode
    offset: Floats | None
    lower: Floats | None
    upper: Floats | None
    tol: float
    max_iter: int
    standardize_response: bool
    full_width: int

class RidgeOptions:
    criterion: RidgeCriterion | None
    start: Floats | None
    fixed_sp: Floats | None
    link: Floats | None
    link_offset: Floats | None
    fixed_penalty: Floats | None
    constraints: Floats | None
    gamma: float
    scale: float | None
    ridge: float
    extra_rss: float
    n_score: int | None
    tol: float
    max_halvings: int
    rank_tol: float
    threads: int | None

class Folds:
    count: int
    seed: int
    labels: Integers | None
    def add_split(self, train: Integers, test: Integers, /) -> None: ...
    def deal(self, rows: int, weights: Floats | None, /) -> Integers: ...

class Solutions:
    @property
    def has_intercept(self) -> bool: ...
    def at(
        self, by: Literal["lam", "step", "norm", "fraction"], value: float, scaled: bool, /
    ) -> _Model: ...
    def select(self, criterion: Criterion, sigma2: float | None, /) -> _Model: ...
    def r2(self) -> Floats: ...
    def greatest_norm(self) -> float: ...
    def noise_variance(self) -> float: ...
    def statistics(self) -> tuple[Floats, float, Floats]: ...
    def widen(self, used: Integers, width: int, /) -> None: ...

class Path(Solutions):
    def __init__(self, fields: _Fields, /) -> None: ...
    def fields(self) -> _Fields: ...
    def select(self, criterion: Criterion, sigma2: float | None, /) -> _Model: ...
    def noise_variance(self) -> float: ...
    def widen(self, used: Integers, width: int, /) -> None: ...
    def relaxed(self, lam: float, gamma: float, /) -> _Model: ...
    def entry_lambdas(self) -> Floats: ...
    def has_collinear(self) -> bool: ...
    @property
    def collinear_is_exact(self) -> bool: ...
    @property
    def stopped_short(self) -> bool: ...

class Grid(Solutions):
    def __init__(self, fields: _Fields, /) -> None: ...
    def fields(self) -> _Fields: ...
    def unconverged(self) -> tuple[int, int, int]: ...

class ErrorCurve:
    def __init__(self, folds: list[_Fold], lowest: float, highest: float, /) -> None: ...
    def parts(self) -> tuple[list[_Fold], float, float]: ...
    def values(
        self,
        what: Literal["error", "standard_error", "folds"],
        lambdas: Floats,
        /,
        gamma: float = 1.0,
    ) -> Floats: ...
    @staticmethod
    def gammas() -> Floats: ...
    def knots(self, top: float, /) -> Floats: ...

class Validation:
    def curve(self) -> ErrorCurve: ...
    def chosen_lambdas(self) -> tuple[float, float]: ...
    def chosen_gammas(self) -> tuple[float, float]: ...
    def ratio_scores(self) -> Floats: ...  # l1_ratio, lambda, active, error, standard error
    def labels(self) -> Integers: ...
    def falling_at(self) -> Edge: ...

class CrossProducts:
    def __init__(self, fields: _Fields, /) -> None: ...
    def fields(self) -> _Fields: ...
    def plus(self, other: CrossProducts, /) -> CrossProducts: ...
    def totals(self) -> tuple[int, float]: ...

class Audit:
    def __init__(self, most: int, /) -> None: ...
    def claims(self) -> list[_Fields]: ...
    def confirm(self, valid: Integers, /) -> None: ...

VIOLATOR: float

def score_columns(x: Matrix, y: Floats, block: object, /) -> tuple[Floats, Floats, int]: ...
def check_columns(x: Matrix, fits: list[_Fields], block: object, /) -> tuple[Floats, Integers]: ...
def set_audit(options: ModelOptions, audit: Audit | None, /) -> None: ...
def set_scales(fits: Solutions, scales: Floats, candidates: int, /) -> None: ...

ROUNDING_TOL: float

def tol_for_gap(tol: float, l1: float, largest_correlation: float, /) -> float: ...
def null_correlations(x: Matrix, y: Floats, options: ModelOptions, /) -> Floats: ...
def largest_correlation(x: Matrix, y: Floats, folds: Folds, options: ModelOptions, /) -> float: ...
def duality_gaps(
    x: Matrix,
    y: Floats,
    options: ModelOptions,
    coefs: Floats,
    alphas: Floats,
    l1_ratio: float,
    positive: bool,
    /,
) -> tuple[Floats, float]: ...
def likelihood_criterion(
    fits: Solutions, criterion: str, n: float, variance: float, /
) -> Floats: ...
def nag_tables(
    path: Path,
    /,
    *,
    columns: Integers,
    rescale: bool,
    intercept: bool,
    max_steps: int,
    merge: bool,
    min_step: float,
    tolerance: float,
    zero_rss: float,
    y_mean: float,
    extra_rss: float,
) -> tuple[Floats, Floats, bool, bool, bool]: ...

class Models:
    def fields(self) -> _Fields: ...

def build_info() -> dict[str, Any]: ...
def fill_rows(starts: Integers, columns: Any, values: Floats, dense: Floats, /) -> None: ...
def memory_limit() -> float: ...
def predict(
    x: Matrix, starts: Integers, columns: Integers, values: Floats, intercepts: Floats, /
) -> Floats: ...
def r_squared(predicted: Floats, y: Floats, w: Floats | None, /) -> Floats: ...
def refit(coef: Floats, intercept: bool, x: Matrix, y: Floats, w: Floats | None, /) -> _Model: ...
def through_knots(knots: Floats, scales: Floats, /) -> Solutions: ...
def check_path(options: PathOptions, width: int, /) -> Integers: ...
def check_grid(options: GridOptions, width: int, /) -> Integers: ...
def fit(x: Matrix, y: Floats, options: PathOptions, report: Report, /, spare: int = 0) -> Path: ...
def fit_gram(gram: Gram, options: PathOptions, report: Report, /) -> Path: ...
def fit_many(x: Matrix, targets: Floats, options: PathOptions, report: Report, /) -> list[Path]: ...
def solve_many(
    x: Matrix,
    ys: Matrix,
    lam: Floats | None,
    max_rss: Floats | None,
    criterion: Criterion | None,
    first: int,
    options: PathOptions,
    report: Report,
    /,
) -> Models: ...
def fit_products(products: CrossProducts, options: PathOptions, report: Report, /) -> Path: ...
def elastic_net(
    x: Matrix, y: Floats, options: GridOptions, report: Report, /, spare: int = 0
) -> Grid: ...
def elastic_net_products(
    products: CrossProducts, options: GridOptions, report: Report, /
) -> Grid: ...
def cross_validate(
    x: Matrix,
    y: Floats,
    folds: Folds,
    options: PathOptions,
    report: Report,
    /,
    search: Search | None = None,
) -> tuple[Path, Validation]: ...
def cross_validate_products(
    folds: list[CrossProducts],
    options: PathOptions,
    report: Report,
    /,
    search: Search | None = None,
) -> tuple[Path, Validation]: ...
def cross_validate_elastic_net(
    x: Matrix,
    y: Floats,
    folds: Folds,
    options: GridOptions,
    report: Report,
    /,
    search: Search | None = None,
) -> tuple[Grid, Validation]: ...
def cross_validate_elastic_net_products(
    folds: list[CrossProducts],
    options: GridOptions,
    report: Report,
    /,
    search: Search | None = None,
) -> tuple[Grid, Validation]: ...
def cross_products(x: Matrix, y: Floats, w: Floats | None, threads: int, /) -> CrossProducts: ...
def cross_products_by_group(
    x: Matrix, y: Floats, w: Floats | None, labels: Integers, groups: int, threads: int, /
) -> list[CrossProducts]: ...
