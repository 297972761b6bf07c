"""Fit an additive model with B-splines and difference penalties, and plot each smooth.

Needs SciPy and matplotlib. Writes additive_model.png, or the file named on the command line.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import block_diag

import lars

SIZE = 20  # B-splines in each smooth
TRUTH = {
    "a wave": lambda x: np.sin(2 * np.pi * x),
    "a peak": lambda x: 2.5 * np.exp(-60 * (x - 0.35) ** 2),
    "a line": lambda x: 1.5 * x,
    "no effect": lambda x: 0 * x,
}


def basis(x: np.ndarray) -> np.ndarray:
    """Return cubic B-splines with evenly spaced knots, at points between 0 and 1."""
    knots = np.arange(-3, SIZE + 1) / (SIZE - 3)
    return BSpline.design_matrix(x, knots, 3).toarray()


rng = np.random.default_rng(3)
n = 500
inputs = rng.uniform(size=(len(TRUTH), n))
y = 2 + sum(f(x) for f, x in zip(TRUTH.values(), inputs, strict=True)) + rng.normal(0, 0.7, n)

# An intercept, then a block of columns for each smooth, with a penalty on its second differences.
bases = [basis(x) for x in inputs]
X = np.column_stack([np.ones(n), *bases])
offsets = 1 + SIZE * np.arange(len(bases))
differences = np.diff(np.eye(SIZE), 2, axis=0)
penalties = [differences.T @ differences] * len(bases)

# Each smooth sums to zero over the data, which leaves the overall level to the intercept.
sums = block_diag(*(columns.sum(axis=0) for columns in bases))
constraints = np.column_stack([np.zeros(len(bases)), sums])

# GCV, the default, now and then fits noise. REML does so less often.
fit = lars.gcv_ridge(X, y, penalties, offsets, constraints=constraints, criterion="reml")
print(fit.summary())

grid = np.linspace(0, 1, 200)
figure, axes = plt.subplots(1, len(bases), figsize=(12, 3.2), sharey=True, layout="constrained")
for j, (name, truth) in enumerate(TRUTH.items()):
    # Rows that are zero outside one block predict that smooth alone.
    block = slice(offsets[j], offsets[j] + SIZE)
    rows = np.zeros((len(grid), X.shape[1]))
    rows[:, block] = basis(grid)
    smooth, se = fit.predict(rows, se=True)

    ax = axes[j]
    ax.fill_between(grid, smooth - 1.96 * se, smooth + 1.96 * se, alpha=0.3, label="95% band")
    ax.plot(grid, smooth, label="estimate")
    ax.plot(grid, truth(grid) - truth(inputs[j]).mean(), "k--", linewidth=1, label="truth")
    ax.set(title=f"{name}: edf {fit.edf[block].sum():.1f}", xlabel=f"x{j}")
axes[0].set_ylabel("effect on y")
axes[-1].legend(frameon=False)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "additive_model.png", dpi=120)
