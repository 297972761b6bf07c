"""scikit-learn's lasso, elastic net and least angle estimators and path functions, on our engine.

Arguments, defaults, attributes and return shapes are those of `sklearn.linear_model`. X may always
be sparse, and rows may always have a `sample_weight`. docs/sklearn.md lists the differences.
"""

from .._errors import optional as _optional

_optional("sklearn", "sklearn", "lars.sklearn")

from ._criterion import LassoLarsIC  # noqa: E402
from ._cross_validated import LarsCV, LassoLarsCV  # noqa: E402
from ._estimators import Lars, LassoLars  # noqa: E402
from ._functions import lars_path, lars_path_gram  # noqa: E402
from ._penalised_cv import ElasticNetCV, LassoCV  # noqa: E402
from ._penalised_estimators import ElasticNet, Lasso  # noqa: E402
from ._penalised_functions import enet_path, lasso_path  # noqa: E402

__all__ = [
    "ElasticNet",
    "ElasticNetCV",
    "Lars",
    "LarsCV",
    "Lasso",
    "LassoCV",
    "LassoLars",
    "LassoLarsCV",
    "LassoLarsIC",
    "enet_path",
    "lars_path",
    "lars_path_gram",
    "lasso_path",
]

# Pickles name a class by its module, and only this one is public.
for _name in __all__:
    globals()[_name].__module__ = __name__
