"""A lasso on a file of genotypes, read in place: through a memory map, and then through Dask.

The file holds one byte per genotype, variant after variant. A small one is simulated here. The same
code reads one that is larger than memory.
"""

from pathlib import Path

import dask.array as da
import matplotlib.pyplot as plt
import numpy as np

import lars

PEOPLE, VARIANTS = 500, 40_000
FILE = Path("genotypes.int8").resolve()


def read(start: int, stop: int) -> np.ndarray:
    """Map some variants. Each task maps its own, so that no process holds the whole file."""
    return np.memmap(FILE, np.int8, "r", start * PEOPLE, (PEOPLE, stop - start), "F")


rng = np.random.default_rng(0)
frequencies = rng.uniform(0.05, 0.5, (VARIANTS, 1))
rng.binomial(2, frequencies, (VARIANTS, PEOPLE)).astype(np.int8).tofile(FILE)
causal = np.sort(rng.choice(VARIANTS, 8, replace=False))
trait = read(0, VARIANTS)[:, causal].sum(axis=1) + rng.standard_normal(PEOPLE)

path = lars.fit(read(0, VARIANTS), trait, max_active=100)
print("causal:          ", causal)
print("chosen by EBIC:  ", path.select("ebic").active)

# With a distributed.Client, the passes run on its workers, which must be able to open the file.
X = da.map_blocks(
    lambda block_info: read(*block_info[None]["array-location"][1]),
    chunks=da.core.normalize_chunks((PEOPLE, 10_000), (PEOPLE, VARIANTS)),
    meta=np.empty((0, 0), np.int8),
)
cv = lars.cross_validate(X, trait, folds=5, stop_early=True)
print(cv)
print("first predictions:", cv.predict(X)[:3].compute())

figure, axes = plt.subplots(layout="constrained")
cv.plot(axes)
figure.savefig("genotypes.png", dpi=110)
print("The plot is in genotypes.png.")
