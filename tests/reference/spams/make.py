"""Stores the codes of SPAMS for a simulated dictionary. It needs the package spams-bin."""

from pathlib import Path

import numpy as np
import spams

CALLS = {
    "penalty": {"mode": 2, "lambda1": 0.15},
    "positive": {"mode": 2, "lambda1": 0.15, "pos": True},
    "elastic": {"mode": 2, "lambda1": 0.15, "lambda2": 0.2},
    "error": {"mode": 1, "lambda1": 0.1},
    "norm": {"mode": 0, "lambda1": 0.8},
    "steps": {"mode": 2, "lambda1": 0.0, "L": 4},
}

rng = np.random.default_rng(0)
D, signals = (np.asfortranarray(rng.standard_normal((16, count))) for count in (40, 25))
D, signals = D / np.linalg.norm(D, axis=0), signals / np.linalg.norm(signals, axis=0)
codes = {name: spams.lasso(signals, D=D, **call).toarray() for name, call in CALLS.items()}
np.savez_compressed(Path(__file__).with_name("lasso.npz"), D=D, signals=signals, **codes)
