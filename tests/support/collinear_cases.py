"""Larger inputs that imitate real collinear data. Each takes a Generator and returns (X, y)."""

import itertools

import numpy as np


def spectra(rng, n, p, noise, peaks=12):
    """Mixtures of broad overlapping absorption bands on a drifting baseline."""
    t = np.linspace(0, 1, p)
    centres = rng.random(peaks)[:, None] + 0.01 * rng.standard_normal((n, peaks, 1))
    bands = np.exp(-(((t - centres) / rng.uniform(0.05, 0.3, (peaks, 1))) ** 2))
    amounts = rng.random((n, peaks))
    X = np.einsum("nk,nkp->np", amounts, bands) + rng.random((n, 1)) * (1 + t)
    y = amounts[:, 0] - amounts[:, 1] + 0.05 * rng.standard_normal(n)
    return X + noise * rng.standard_normal((n, p)), y


def wide_spectra(rng):
    return spectra(rng, 40, 200, 1e-4)


def tall_spectra(rng):
    return spectra(rng, 120, 60, 1e-6)


def noiseless_spectra(rng):
    """The singular values fall smoothly through the rounding level."""
    return spectra(rng, 40, 120, 0)


def fingerprints(rng):
    """Rare 0/1 features in families, with repeated rows and columns and a coarse response."""
    scaffolds = rng.random((6, 300)) < 0.08
    X = scaffolds[rng.integers(0, 6, 40)] ^ (rng.random((40, 300)) < 0.02)
    X[-2:] = X[:2]
    return X, rng.integers(0, 3, 40)


def genotypes(rng):
    """Counts of 0, 1 or 2 in runs of nearly equal neighbours."""
    X = np.repeat(rng.binomial(2, 0.3, (30, 25)), 8, axis=1)
    X = np.where(rng.random(X.shape) < 0.03, rng.integers(0, 3, X.shape), X)
    return X, X[:, 3] - X[:, 50] + rng.integers(0, 2, 30)


def near_copies(rng):
    """Copies that differ in every decimal place from the third to the fourteenth."""
    X = rng.standard_normal((30, 6))
    copies = X[:, np.arange(12) % 6] + 10.0 ** -np.arange(3, 15) * rng.standard_normal((30, 12))
    return np.hstack([X, copies]), X[:, 0] - X[:, 1] + 0.3 * rng.standard_normal(30)


def common_factor(rng):
    """Columns that agree to five digits, and a response that needs the rest."""
    X = rng.standard_normal((40, 1)) + 1e-5 * rng.standard_normal((40, 100))
    return X, X[:, 0] + rng.standard_normal(40)


def low_rank(rng):
    X = rng.standard_normal((30, 5)) @ rng.standard_normal((5, 60))
    return X, rng.standard_normal(30)


def rounded_low_rank(rng):
    """Exact dependence, blurred by storage in single precision."""
    X, y = low_rank(rng)
    return X.astype(np.float32), y


def mixed_units(rng):
    X = rng.standard_normal((25, 12)) + rng.standard_normal((25, 1))
    return X * 10.0 ** rng.integers(-12, 13, 12), X[:, :4].sum(1) + rng.standard_normal(25)


def interactions(rng):
    """A two-level design with all its pairwise products, on too few runs to separate them."""
    base = rng.choice([-1.0, 1.0], (12, 7))
    pairs = [base[:, i] * base[:, j] for i, j in itertools.combinations(range(7), 2)]
    return np.column_stack([base, *pairs]), base[:, 0] + base[:, 1] * base[:, 2] + base[:, 3]


def steps(rng):
    """Change-point columns and an integer response."""
    return np.tril(np.ones((30, 30))), rng.integers(0, 3, 30).cumsum()


def sparse_recovery(rng):
    """No noise: wrong columns enter, and their coefficients all return to zero at the very end."""
    X = rng.standard_normal((30, 80))
    return X, X[:, :6] @ rng.choice([-1.0, 1.0], 6)


KINDS = (
    wide_spectra, tall_spectra, noiseless_spectra, fingerprints, genotypes, near_copies,
    common_factor, low_rank, rounded_low_rank, mixed_units, interactions, steps, sparse_recovery,
)  # fmt: skip
