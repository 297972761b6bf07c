"""The result of a generalised ridge fit."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, Literal, NamedTuple, overload

import numpy as np

from .._engine import core
from .._errors import warn
from .._inputs.arguments import flag, thread_count
from .._inputs.arrays import Floats, Names, is_dask, matching_matrix
from .._inputs.coding import plain_names
from .._inputs.ridge_settings import Penalty
from .._old_modules import pickled_by_old_name
from . import lazy
from .layout import Fields
from .model import frozen
from .ridge_layout import check_ridge_fit
from .storage import Stored, names_field, read_names

# Of pickles, which hold the attributes themselves, so that lazy ones stay lazy.
_FORMAT = 1


@pickled_by_old_name
class RidgeInfo(NamedTuple):
    """How the search for the smoothing parameters went."""

    iterations: int
    score_evaluations: int
    gradient_rms: float
    hessian_positive_definite: bool
    full_rank: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RidgeFit(Stored, kind="ridge_fit", version=2):
    """What `gcv_ridge` returns. It is immutable, and can be saved and pickled.

    Attributes
    ----------
    coef : (p,) array
        The coefficients; the shortest solution if there are several.
    fitted : (n,) array
        `X @ coef`.
    criterion : str
        "GCV", "UBRE" or "REML".
    score : float
        The value of the criterion.
    scale : float
        The given scale, or `rss / (n_score - edf.sum())`.
    rss : float
        The whitened residual sum of squares, with `extra_rss`.
    n_score : int
        The number of observations in the score.
    sp : array
        The smoothing parameters.
    sp_full : array
        The multiplier of each penalty that they give.
    edf : (p,) array
        The effective degrees of freedom of each coefficient.
    hat : (n,) array
        The diagonal of the hat matrix of the whitened problem.
    cov_bayes : (p, p) array
        The posterior covariance of the coefficients.
    cov_frequentist : (p, p) array
        Their sampling covariance.
    rank : int
        The rank of the penalised problem, within the constraints.
    converged : bool
        Whether the search for `sp` reached a minimum.
    info : named tuple
        `iterations`, `score_evaluations`, `gradient_rms` (of the score, by log `sp`),
        `hessian_positive_definite` and `full_rank` (p less the independent constraints).
    feature_names : tuple of str, or None
        The columns of X, if it was a data frame.
    """

    coef: Floats
    fitted: Floats
    criterion: Literal["GCV", "UBRE", "REML"]
    score: float
    scale: float
    rss: float
    n_score: int
    sp: Floats
    sp_full: Floats
    edf: Floats
    hat: Floats
    cov_bayes: Floats
    cov_frequentist: Floats
    rank: int
    converged: bool
    info: RidgeInfo
    feature_names: Names | None
    _cov_root: Floats
    _blocks: tuple[tuple[int, int], ...]  # the offset and size of each penalty

    def __post_init__(self) -> None:
        for value in vars(self).values():
            frozen(value)

    @overload
    def predict(self, X: Any, se: Literal[False] = ..., *, threads: int | None = ...) -> Floats: ...
    @overload
    def predict(
        self, X: Any, se: Literal[True], *, threads: int | None = ...
    ) -> tuple[Floats, Floats]: ...
    def predict(
        self, X: Any, se: bool = False, *, threads: int | None = None
    ) -> Floats | tuple[Floats, Floats]:
        """Return `X @ coef`; with `se`, the pair of that and its standard errors.

        The standard errors come from `cov_bayes`. They are those of the fitted function, without
        the noise of a new observation. A frame's columns are matched by name. For a Dask X the
        results are lazy.
        """
        root = self._cov_root if flag(se, "se") else None
        if is_dask(X):
            parts = [lazy.by_rows(partial(self._predict_part, k), X) for k in range(1 + se)]
            return tuple(parts) if se else parts[0]
        matrix = matching_matrix(X, self.feature_names, len(self.coef))
        found = core.ridge.predict(matrix, self.coef, root, self.scale, thread_count(threads))
        return found if se else found[0]

    def _predict_part(self, part: int, X: Any) -> Floats:
        """Return the predictions for part 0, and their standard errors for part 1."""
        return self.predict(X, True, threads=1)[1] if part else self.predict(X, threads=1)

    def summary(self) -> str:
        """Return a report on the fit, with each penalty's multiplier and degrees of freedom."""
        outcome = "Converged" if self.converged else "Did not converge"
        lines = [
            f"Generalised ridge: {self.n_score} observations, {len(self.coef)} coefficients, "
            f"rank {self.rank}",
            f"{self.criterion} score {self.score:.6g}, scale {self.scale:.6g}, "
            f"effective degrees of freedom {self.edf.sum():.2f}",
            f"{outcome} after {self.info.iterations} iterations",
        ]
        labels = self.feature_names or range(len(self.coef))
        table = [("penalty", "columns", "multiplier", "edf")]
        for i, (first, size) in enumerate(self._blocks):
            span = f"{labels[first]}" + (f" to {labels[first + size - 1]}" if size > 1 else "")
            edf = self.edf[first : first + size].sum()
            table.append((str(i), span, f"{self.sp_full[i]:.4g}", f"{edf:.2f}"))
        if self._blocks:
            widths = [max(map(len, column)) for column in zip(*table, strict=True)]
            lines += ["", *("  ".join(map(str.rjust, row, widths)) for row in table)]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return (
            f"<RidgeFit: {len(self.coef)} coefficients, {len(self.sp_full)} "
            f"{'penalty' if len(self.sp_full) == 1 else 'penalties'}, edf {self.edf.sum():.2f}, "
            f"{self.criterion} {self.score:.6g}{'' if self.converged else ', not converged'}>"
        )

    def _state(self) -> Fields:
        # After a fit on Dask, this computes the two lazy arrays.
        state: Fields = dict(vars(self))
        state |= {"fitted": np.asarray(self.fitted), "hat": np.asarray(self.hat)}
        offsets, sizes = np.array(state.pop("_blocks"), np.int64).reshape(-1, 2).T
        state |= state.pop("info")._asdict() | names_field(self.feature_names)
        state |= {"cov_root": state.pop("_cov_root"), "offsets": offsets, "sizes": sizes}
        return state | {"has_scale": not math.isnan(self.scale)}

    @classmethod
    def _restore(cls, stored: Fields) -> RidgeFit:
        state = check_ridge_fit(stored)
        state["info"] = RidgeInfo(**state["info"])
        return cls(**state, feature_names=read_names(stored, len(state["coef"])))

    __reduce__ = object.__reduce__  # type: ignore[assignment]

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "info": tuple(self.info), "format": _FORMAT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.get("format") != _FORMAT:
            raise ValueError(
                f"this RidgeFit was saved in format {state.get('format')}, but this version of "
                f"lars reads format {_FORMAT}; upgrade lars"
            )
        vars(self).update({field.name: state[field.name] for field in fields(self)})
        vars(self)["info"] = RidgeInfo(*state["info"])
        self.__post_init__()


def finished_fit(found: dict[str, Any], penalties: list[Penalty], names: Names | None) -> RidgeFit:
    """Wrap what the engine returned, and warn of what the user should know."""
    zero_weights, interpolates = found.pop("zero_weights"), found.pop("interpolates")
    found.update(info=RidgeInfo(*found["info"]), criterion=found["criterion"].upper())
    blocks = tuple((block.offset, len(block.matrix)) for block in penalties)
    fit = RidgeFit(**found, feature_names=plain_names(names), _blocks=blocks)
    observations = fit.n_score - zero_weights
    if zero_weights:
        warn(
            f"{zero_weights} of the {fit.n_score} rows have zero weight but count as observations, "
            "which distorts the score and makes an estimated scale too small; "
            f"give n_score={observations} to leave them out, or n_score={fit.n_score} to keep them"
        )
    if not fit.converged:
        warn(
            f"the search for the smoothing parameters did not converge: the gradient is "
            f"{fit.info.gradient_rms:.3g} after {fit.info.iterations} iterations; "
            "try another start, a larger tol or a larger max_halvings"
        )
    if not math.isfinite(fit.score + fit.scale):
        warn(
            f"the fit uses {fit.edf.sum():.4g} degrees of freedom of {fit.n_score}, which leaves "
            f"too few for the {fit.criterion} score or the scale; "
            "add a penalty, lower gamma or give scale"
        )
    elif interpolates:
        warn(
            f"the fit all but interpolates y: it uses {fit.edf.sum():.6g} degrees of freedom of "
            f"{observations}, so an estimated scale and the standard errors cannot be trusted; "
            "try a larger gamma, another criterion, heavier fixed_sp or fewer columns"
        )
    return fit
