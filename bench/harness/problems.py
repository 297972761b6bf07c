"""The problems, and the files from which workers read them."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import scipy.sparse

import workloads
from harness.accuracy import Judge

FOLDS = 10


@dataclass(eq=False)
class Problem:
    name: str
    X: Any
    y: np.ndarray

    @property
    def is_sparse(self) -> bool:
        return scipy.sparse.issparse(self.X)

    @property
    def is_tall(self) -> bool:
        return self.X.shape[0] > self.X.shape[1]

    @property
    def label(self) -> str:
        return "{} ({:,} x {:,})".format(self.name, *self.X.shape)

    @property
    def nbytes(self) -> int:
        parts = (self.X.data, self.X.indices, self.X.indptr) if self.is_sparse else (self.X,)
        return sum(part.nbytes for part in parts)

    @functools.cached_property
    def judge(self) -> Judge:
        return Judge(self.X, self.y)

    def stored_as(self, order: str, dtype: str = "float64") -> "Problem":
        return Problem(self.name, np.asarray(self.X, dtype, order=order), self.y)

    def with_unit_response(self) -> "Problem":
        return Problem(self.name, self.X, self.y / self.y.std())

    def write(self, folder: Path) -> None:
        X, (n, p) = self.X, self.X.shape
        if self.is_sparse:
            layout, values = "csc", X.data
            X.indices.astype(np.int32).tofile(folder / "rows")
            X.indptr.astype(np.int32).tofile(folder / "starts")
        else:
            layout, values = "F" if X.flags.f_contiguous else "C", X.ravel("K")
        values.tofile(folder / "x")
        self.y.tofile(folder / "y")
        (np.random.default_rng(0).permutation(n) % FOLDS).astype(float).tofile(folder / "folds")
        (folder / "shape").write_text(f"{n} {p} {layout} {X.dtype}\n")


def named(name: str) -> Problem:
    """Return one of the workloads, as float64 in Fortran order or CSC."""
    if name in workloads.DENSE:
        return Problem(name, *workloads.dense(name))
    X, y = workloads.sparse() if name == "sparse" else workloads.LARGE[name]()
    return Problem(name, X.astype(float, copy=False), y)


def measured(file: Path) -> Problem:
    return Problem(file.stem, *workloads.measured(file))


def has_one_response(file: Path) -> bool:
    """Say whether a file of measured data is a problem for this benchmark."""
    with np.load(file) as arrays:
        has_x = "X" in arrays or {"data", "indices", "indptr", "shape"} <= set(arrays)
        return has_x and "y" in arrays and arrays["y"].ndim == 1


def shaped(n: int, p: int, correlation: float, order: str = "F") -> Problem:
    """Return the design of the dense workloads at any size."""
    name = shape_name(n, p)
    with mock.patch.dict(workloads.DENSE, {name: (n, p, correlation)}):
        return Problem(name, *workloads.dense(name, order=order))


def shape_name(n: int, p: int) -> str:
    return f"{n}x{p}"
