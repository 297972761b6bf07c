"""lars, through its public functions, from raw X. Input checks and the result are timed too."""

from typing import Any

import numpy as np

import lars
from solvers.serve import Arrays, Data, Export, knots, serve, solutions

BYTES_PER_COEFFICIENT = 12  # a double and a column number


def path(data: Data, threads: int = 1, **options: Any) -> Export:
    fits = lars.fit(data.X, data.y, threads=threads, **options)

    def export() -> Arrays:
        size = {"result_bytes": BYTES_PER_COEFFICIENT * np.sum(fits.df - 1)}
        return size | knots(fits.lambdas, len(fits.lambdas), lambda k: fits.at(step=k).coef)

    return export


def grid(data: Data, threads: int = 1, **options: Any) -> Export:
    fits = lars.elastic_net(data.X, data.y, threads=threads, **options)
    return lambda: solutions(fits.lambdas, fits.sparse_coefs)


def cv(data: Data, **options: Any) -> Export:
    return _least_error(lars.cross_validate(data.X, data.y, folds=data.folds, threads=1, **options))


def cv_grid(data: Data, **options: Any) -> Export:
    return _least_error(
        lars.cross_validate_elastic_net(data.X, data.y, folds=data.folds, threads=1, **options)
    )


def _least_error(result: lars.CrossValidation[Any]) -> Export:
    return lambda: {"error": result.error(result.best.lam, result.best.gamma)}


if __name__ == "__main__":
    lars.fit(np.eye(3), np.arange(3.0))
    info = lars.build_info()
    serve(
        f"{lars.__version__}, {info['isa']} build, compiler {info['compiler']}",
        path,
        grid,
        cv,
        cv_grid,
    )
