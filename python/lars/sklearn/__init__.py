"""scikit-learn's least angle estimators and path functions, on the exact engine.

Arguments, defaults, attributes and return shapes are those of `sklearn.linear_model`. In addition,
X may be sparse and rows may have a `sample_weight`. docs/sklearn.md lists the differences.
"""

from .._errors import optional as _optional

_optional("sklearn", "sklearn", "lars.sklearn")

from ._criterion import LassoLarsIC  # noqa: E402
from ._cross_validated import LarsCV, LassoLarsCV  # noqa: E402
from ._estimators import Lars, LassoLars  # noqa: E402
from ._functions import lars_path, lars_path_gram  # noqa: E402

__all__ = [
    "Lars",
    "LarsCV",
    "LassoLars",
    "LassoLarsCV",
    "LassoLarsIC",
    "lars_path",
    "lars_path_gram",
]

# Pickles name a class by its module, and only this one is public.
for _name in __all__:
    globals()[_name].__module__ = __name__
