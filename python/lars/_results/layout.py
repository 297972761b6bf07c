"""Checks that stored fields are complete and agree, before the engine sees them."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np

from .archive import Member

Fields = dict[str, Any]

# A file holds these choices as their positions here, so new ones go at the end.
_CODES = {
    "method": ("lar", "lasso", "positive_lasso", "stagewise", "stepwise"),
    "status": ("complete", "max_steps", "max_active", "min_lambda", "stop_early"),
}
_TYPES = {"i": "integers", "f": "floats", "b": "booleans", "U": "text"}


class Inconsistent(Exception):
    """Stored fields that no fit could have produced."""


def header(fields: Fields, name: str) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """Return a field's shape and dtype, without reading its values from a file."""
    if name not in fields:
        raise Inconsistent(f"{name} is missing")
    if isinstance(given := fields[name], Member):
        return given.header()
    array = np.asarray(given)
    return array.shape, array.dtype


def field(
    fields: Fields,
    name: str,
    kind: str,
    *shape: int | None,
    least: float | None = None,
    most: float | None = None,
) -> Any:
    """Return an array of this dtype kind and shape, or a scalar if no shape is given.

    None in the shape allows any length. Floats must be finite, unless a limit is infinite.
    """
    found, dtype = header(fields, name)
    if dtype.kind != kind:
        raise Inconsistent(f"{name} should hold {_TYPES[kind]}, not {dtype}")
    if len(found) != len(shape) or any(
        wanted not in (None, size) for size, wanted in zip(found, shape, strict=True)
    ):
        raise Inconsistent(f"{name} has the wrong shape, {found}")
    given = fields[name]
    array = np.asarray(
        given.read() if isinstance(given, Member) else given, dtype.newbyteorder("=")
    )
    if kind == "U" and (np.frombuffer(array.tobytes(), np.uint32) > sys.maxunicode).any():
        raise Inconsistent(f"{name} is not valid text")
    if kind == "f" and (np.isnan(array) if most == np.inf else ~np.isfinite(array)).any():
        raise Inconsistent(f"{name} is not finite")
    if (least is not None and (array < least).any()) or (most is not None and (array > most).any()):
        raise Inconsistent(f"{name} is out of range")
    return array if shape else array.item()


def with_codes(fields: Fields) -> Fields:
    """Return the fields with the names of choices replaced by the numbers that files hold."""
    return fields | {name: _CODES[name].index(fields[name]) for name in _CODES if name in fields}


def as_stored(fields: Fields) -> Fields:
    """Return a path's or a grid's fields for a file, without those that its others imply."""
    implied = []
    if fields["starts"][1] == 0 or np.isnan(fields["null_rss"]):
        implied.append("null_rss")
    implied += [name for name in ("has_ridge", "n_distinct") if not fields.get(name)]
    if not len(fields.get("refit_places", ())):
        implied += [name for name in fields if name.startswith("refit_")]
    stored = {name: value for name, value in with_codes(fields).items() if name not in implied}
    return stored | ({"version": 2} if fields["status"] == "stop_early" else {})


def check_path(fields: Fields) -> Fields:
    """Return the fields of a `Path`."""
    out = _solutions(fields)
    steps, width = len(out["lambdas"]) - 1, out["n_features"]
    out["method"] = _choice(fields, "method")
    out["step_sizes"] = field(fields, "step_sizes", "f", steps, least=0, most=np.inf)
    out["collinear"] = field(fields, "collinear", "i", None, least=0, most=width - 1)
    events = out["events"] = field(fields, "events", "i", None, least=0)
    if len(events) % 3 or (events.reshape(-1, 3) > [steps, width - 1, 1]).any():
        raise Inconsistent("events does not match the steps and columns")
    if out["method"] != "stepwise":
        _require_falling(out["lambdas"])
    if "has_ridge" in fields:
        out["has_ridge"] = field(fields, "has_ridge", "b")
    if any(name.startswith("refit_") for name in fields):
        places = field(fields, "refit_places", "i", None, least=1, most=2 * steps)
        if (np.diff(places) < 0).any():
            raise Inconsistent("refit_places does not rise")
        out |= _sparse_rows(fields, "refit_", len(places), width) | {"refit_places": places}
    return out


def check_grid(fields: Fields) -> Fields:
    """Return the fields of a `Grid`."""
    out = _solutions(fields)
    rows = len(out["lambdas"])
    _require_falling(out["lambdas"])
    return out | {
        "l1_ratio": field(fields, "l1_ratio", "f", least=0, most=1),
        "converged": field(fields, "converged", "b", rows),
        "n_iter": field(fields, "n_iter", "i", rows, least=0),
        "unconverged_in_folds": field(fields, "unconverged_in_folds", "i", least=0),
    }


def check_models(fields: Fields) -> Fields:
    """Return the fields of a `Models`."""
    out = {
        "n_features": field(fields, "n_features", "i", least=1, most=2**31 - 1),
        "has_intercept": field(fields, "has_intercept", "b"),
        "lambdas": field(fields, "lambdas", "f", None, least=0),
    }
    rows = len(out["lambdas"])
    out["rss"] = field(fields, "rss", "f", rows, least=0, most=np.inf)
    return out | _sparse_rows(fields, "", rows, out["n_features"])


def check_cross_products(fields: Fields) -> Fields:
    """Return the fields of a `CrossProducts`; none if it has no rows."""
    out = {"n_samples": field(fields, "n_samples", "i", least=0)}
    size = len(field(fields, "units", "f", None))
    if out["n_samples"] == 0 and size == 0:
        return {}
    if out["n_samples"] == 0 or size < 2:
        raise Inconsistent("n_samples does not match units")
    out["total_weight"] = field(fields, "total_weight", "f", least=5e-324)
    out["units"] = field(fields, "units", "f", size, least=2.0**-1000, most=2.0**1000)
    out["origins"] = field(fields, "origins", "f", size)
    out["offsets"] = field(fields, "offsets", "f", size)
    if "constant_lows" in fields or "constant_highs" in fields:
        out |= {
            name: field(fields, name, "f", size) for name in ("constant_lows", "constant_highs")
        }
    packed = out["covariance"] = field(fields, "covariance", "f", size * (size + 1) // 2)
    ends = np.cumsum(np.arange(1, size + 1))
    if (packed[ends - 1] < 0).any():
        raise Inconsistent("covariance has a negative diagonal")
    roots = np.sqrt(packed[ends - 1])
    for j, end in enumerate(ends):
        if (
            np.abs(packed[end - j - 1 : end]) > roots[: j + 1] * roots[j] * (1 + 1e-8) + 1e-250
        ).any():
            raise Inconsistent("covariance is too large for its diagonal")
    return out


def check_curve(fields: Fields) -> tuple[list[tuple[Any, ...]], float, float]:
    """Return the arguments of the engine's `ErrorCurve`."""
    sizes = field(fields, "fold_sizes", "i", None, least=1, most=2**40)
    if len(sizes) == 0:
        raise Inconsistent("fold_sizes is empty")
    total, cuts = int(sizes.sum()), np.cumsum(sizes)[:-1]

    def by_step(name: str) -> list[Any]:
        values = field(fields, name, "f", total - len(sizes), least=0)
        return np.split(values, np.cumsum(sizes - 1)[:-1])

    refits, none = ("fold_refit_errors", "fold_refit_bends"), [np.zeros(0)] * len(sizes)
    relaxed = any(name in fields for name in (*refits, "gammas"))
    parts = (
        field(fields, "fold_weights", "f", len(sizes), least=5e-324).tolist(),
        np.split(field(fields, "fold_lambdas", "f", total, least=0), cuts),
        np.split(field(fields, "fold_errors", "f", total, least=0), cuts),
        by_step("fold_bends"),
        *(by_step(name) if relaxed else none for name in refits),
    )
    lowest = field(fields, "lowest", "f", least=0)
    highest = field(fields, "highest", "f", least=lowest, most=np.inf)
    return list(zip(*parts, strict=True)), lowest, highest


def _solutions(fields: Fields) -> Fields:
    out = {
        name: field(fields, name, "b")
        for name in ("has_intercept", "standardized", "starts_at_null")
    }
    samples = out["n_samples"] = field(fields, "n_samples", "i", least=1)
    width = out["n_features"] = field(fields, "n_features", "i", least=1, most=2**31 - 1)
    out["n_candidates"] = field(fields, "n_candidates", "i", least=0, most=width)
    out["status"] = _choice(fields, "status")
    out["scales"] = field(fields, "scales", "f", width, least=0, most=np.inf)
    rows = len(out.setdefault("lambdas", field(fields, "lambdas", "f", None, least=0)))
    out["df"] = field(fields, "df", "f", rows, least=int(out["has_intercept"]), most=samples)
    for name in ("l1_norms", "rss"):
        out[name] = field(fields, name, "f", rows, least=0, most=np.inf)
    if "n_distinct" in fields:
        out["n_distinct"] = field(fields, "n_distinct", "i", least=0, most=samples)
    if "null_rss" in fields:
        out["null_rss"] = field(fields, "null_rss", "f", least=0, most=np.inf)
    return out | _sparse_rows(fields, "", rows, width)


def _sparse_rows(fields: Fields, prefix: str, rows: int, width: int) -> Fields:
    """Return the coefficients and intercepts of some models, whose fields start with `prefix`."""
    intercepts = field(fields, f"{prefix}intercepts", "f", rows)
    starts = field(fields, f"{prefix}starts", "i", rows + 1, least=0)
    if rows == 0 or starts[0] != 0 or (np.diff(starts) < 0).any():
        raise Inconsistent(f"{prefix}starts does not rise from zero")
    columns = field(fields, f"{prefix}columns", "i", starts[-1], least=0, most=width - 1)
    values = field(fields, f"{prefix}values", "f", starts[-1])
    cells = np.sort(np.repeat(np.arange(rows) * width, np.diff(starts)) + columns)
    if (cells[1:] == cells[:-1]).any():
        raise Inconsistent(f"{prefix}columns repeats a column within a row")
    parts = {"intercepts": intercepts, "starts": starts, "columns": columns, "values": values}
    return {prefix + name: part for name, part in parts.items()}


def _choice(fields: Fields, name: str) -> str:
    code: int = field(fields, name, "i", least=0, most=len(_CODES[name]) - 1)
    return _CODES[name][code]


def _require_falling(lambdas: Any) -> None:
    if (np.diff(lambdas) > 1e-12 * lambdas[:-1]).any():
        raise Inconsistent("lambdas rises")
