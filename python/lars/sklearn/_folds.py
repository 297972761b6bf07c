"""What the cross-validated estimators share: the splits, their metadata, and the range's ends."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np
from joblib import effective_n_jobs
from sklearn import get_config
from sklearn.model_selection import KFold, check_cv
from sklearn.utils.metadata_routing import (
    MetadataRouter,
    MethodMapping,
    get_routing_for_object,
    process_routing,
)

from .._engine import core
from .._inputs.arguments import listing
from .._inputs.arrays import Floats
from .._inputs.choices import Edge

Splits = list[tuple[Any, Any]]


class CrossValidated:
    """A mixin for estimators with `cv` and `n_jobs`."""

    cv: Any
    n_jobs: int | None

    def get_metadata_routing(self) -> Any:
        """Return the router that hands the metadata of `fit` to the splitter."""
        mapping = MethodMapping().add(caller="fit", callee="split")
        router = MetadataRouter(owner=type(self).__name__).add_self_request(self)
        return router.add(splitter=check_cv(self.cv), method_mapping=mapping)

    def _threads(self) -> int | None:
        return None if self.n_jobs is None else int(effective_n_jobs(self.n_jobs))

    def _splits(self, X: Any, y: Floats, weights: Floats | None, params: dict[str, Any]) -> Splits:
        """Return the training and held-out rows of each fold, with some weight on both sides.

        Bagging, for one, leaves rows out by giving them a weight of zero. If that empties a fold,
        KFold is applied to the other rows alone, and any other splitter loses that split.
        """
        splitter = check_cv(self.cv)
        pairs = splitter.split(X, y, **self._for_splitter(splitter, weights, params))
        numbers = np.arange(len(y))  # scikit-learn takes any index of an array, such as a slice
        splits = [(numbers[train], numbers[test]) for train, test in pairs]
        if weights is None or weights.all():
            return splits
        usable = [split for split in splits if all(weights[rows].any() for rows in split)]
        kept = np.flatnonzero(weights)
        if len(usable) < len(splits) and type(splitter) is KFold and len(kept) > 1:
            splitter = copy.copy(splitter)
            splitter.n_splits = min(splitter.n_splits, len(kept))
            return [(kept[train], kept[test]) for train, test in splitter.split(kept)]
        if splits and not usable:
            raise ValueError(
                "no split of cv has a positive sample_weight among both its training rows and its "
                "held-out rows"
            )
        return usable

    def _for_splitter(self, splitter: Any, weights: Floats | None, params: dict[str, Any]) -> Any:
        if not get_config()["enable_metadata_routing"]:
            if params:
                raise ValueError(
                    f"{type(self).__name__}.fit got {listing(params)}, but passing extra keyword "
                    "arguments is only supported if enable_metadata_routing=True; see "
                    "sklearn.set_config"
                )
            return {}
        routing = get_routing_for_object(splitter)
        if weights is not None and routing.consumes("split", ["sample_weight"]):
            params = params | {"sample_weight": weights}
        return process_routing(self, "fit", **params)["splitter"]["split"]


def falling_edge(validation: core.Validation, lowest: float, highest: float = np.inf) -> Edge:
    """Return the end of the candidates, if any, beyond which the error is clearly lower.

    The engine judges the ends of its own range. Where that is the wider one, an end of the
    candidates counts too if its error is more than a standard error above the least.
    """
    best, curve = validation.chosen_lambdas()[0], validation.curve()
    at = np.array([best, min(max(best, lowest), highest)])
    least, at_end = curve.values("error", at)[:, 0]
    if at_end > least + curve.values("standard_error", at)[0, 0]:
        return "smallest" if best < lowest else "largest"
    return validation.falling_at()
