"""The estimators of `lars.sklearn`. OMP_NUM_THREADS holds them to one thread."""

from typing import Any

import lars
from solvers import estimators
from solvers.serve import Data, Export, serve

ADAPTER = lars.sklearn


def estimator(data: Data, **options: Any) -> Export:
    return estimators.fit(ADAPTER, data, **options)


if __name__ == "__main__":
    serve(lars.__version__, estimator)
