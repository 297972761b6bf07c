"""The values of arguments and attributes that are chosen by name.

cpp/bindings/names.hpp gives the same names to the engine's enumerations.
"""

from typing import Literal

Method = Literal["lar", "lasso", "positive_lasso", "stagewise", "stepwise"]
PathMode = Literal["auto", "gram", "direct"]
GridMode = Literal["auto", "covariance", "naive"]
Criterion = Literal["cp", "aic", "bic", "ebic"]
RidgeCriterion = Literal["gcv", "ubre", "reml"]
Status = Literal["complete", "max_steps", "max_active", "min_lambda", "stop_early"]
Edge = Literal["none", "largest", "smallest"]
