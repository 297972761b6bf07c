"""Checks that the stored fields of a `RidgeFit` are complete and agree."""

from __future__ import annotations

import numpy as np

from .layout import Fields, Inconsistent, field


def check_ridge_fit(fields: Fields) -> Fields:
    """Return the attributes of a `RidgeFit` but for its names, with `info` as a dictionary."""
    out = {name: field(fields, name, "f", None) for name in ("coef", "fitted")}
    rows, width = len(out["fitted"]), len(out["coef"])
    out["criterion"] = field(fields, "criterion", "U")
    if out["criterion"] not in ("GCV", "UBRE", "REML"):
        raise Inconsistent(f"criterion is {out['criterion']!r}, which is unknown")
    out["score"] = field(fields, "score", "f", most=np.inf)
    out["rss"] = field(fields, "rss", "f", least=0)
    out["n_score"] = field(fields, "n_score", "i", least=1)
    out["rank"] = field(fields, "rank", "i", least=0, most=width)
    out["converged"] = field(fields, "converged", "b")
    out["edf"] = field(fields, "edf", "f", width)
    out["hat"] = field(fields, "hat", "f", rows, least=0)
    out["_cov_root"] = field(fields, "cov_root", "f", width, width)
    out["info"] = {
        "iterations": field(fields, "iterations", "i", least=0),
        "score_evaluations": field(fields, "score_evaluations", "i", least=0),
        "gradient_rms": field(fields, "gradient_rms", "f", least=0, most=np.inf),
        "hessian_positive_definite": field(fields, "hessian_positive_definite", "b"),
        "full_rank": field(fields, "full_rank", "i", least=out["rank"], most=width),
    }
    return out | _penalties(fields, width) | _scaled(fields, width)


def _penalties(fields: Fields, width: int) -> Fields:
    offsets = field(fields, "offsets", "i", None, least=0, most=width)
    sizes = field(fields, "sizes", "i", len(offsets), least=1, most=width)
    if (offsets > width - sizes).any():
        raise Inconsistent("offsets and sizes overrun the coefficients")
    return {
        "sp": field(fields, "sp", "f", None, least=0, most=np.inf),
        "sp_full": field(fields, "sp_full", "f", len(offsets), least=0, most=np.inf),
        "_blocks": tuple(zip(offsets.tolist(), sizes.tolist(), strict=True)),
    }


def _scaled(fields: Fields, width: int) -> Fields:
    """Return the scale and the covariances, which are NaN without residual degrees of freedom."""
    names = "cov_bayes", "cov_frequentist"
    if not field(fields, "has_scale", "b"):
        return {"scale": np.nan} | {name: np.full((width, width), np.nan) for name in names}
    out = {name: field(fields, name, "f", width, width, most=np.inf) for name in names}
    return out | {"scale": field(fields, "scale", "f", least=0)}
