"""The duality gap, by which scikit-learn measures how well an elastic net is solved.

With a = alpha l1_ratio, c = alpha (1 - l1_ratio), the residual r and the weighted mean <.>, let

    g = <x r> - c b,    q = <r^2> + c |b|^2,    s = min(1, a / max |g|).

The objective is P = q / 2 + a |b|_1. The residual times s is a feasible point of the dual problem,
and the gap to it is

    (1 - s)^2 q / 2 + a |b|_1 - s g'b.

scikit-learn's `tol` asks for a gap of at most tol v, where v = <y^2> is twice the objective of the
null model. The engine's `tol` bounds the violation of each optimality condition instead. If that is
at most e a, then s >= 1 / (1 + e) and g'b >= (1 - e) a |b|_1, so the gap is at most 2 e P. Since
P <= v / 2 + gap, it follows that e = tol / (1 + 2 tol) is enough.
"""

from __future__ import annotations

import numpy as np

from .._inputs.arrays import Floats

# Violations of this share of the largest correlation are at the level of rounding.
ROUNDING_TOL = 1e-15
# scikit-learn also waits for the coefficients to settle, which on easy problems takes it far below
# its `tol`. So a strong penalty is solved as closely as one of this share of the largest useful.
_WEAK_PENALTY = 1e-3


def engine_tol(tol: float, l1_weight: float, largest_correlation: float) -> float:
    """Return a `tol` for the engine that meets scikit-learn's at this L1 weight and above."""
    share = min(l1_weight / largest_correlation, _WEAK_PENALTY) if largest_correlation else 1.0
    return max(share * tol / (1 + 2 * tol), ROUNDING_TOL)


def duality_gap(
    coef: Floats, correlations: Floats, mean_square: float, l1: float, l2: float, positive: bool
) -> float:
    """Return the gap of one model, from <x r> and <r^2>.

    Without an L1 term the gap is |g|^2 / 2c. Without any penalty there is no dual problem, and the
    result is |g|^2.
    """
    slopes = correlations - l2 * coef
    if l1 == 0:
        free = slopes[(coef > 0) | (slopes > 0)] if positive else slopes
        return float(free @ free) / (2 * l2 or 1)
    steepest = slopes.max() if positive else np.abs(slopes).max()
    shrink = l1 / max(l1, steepest)
    slack = l1 * np.abs(coef).sum() - shrink * (slopes @ coef)
    return max(float((1 - shrink) ** 2 * (mean_square + l2 * (coef @ coef)) / 2 + slack), 0.0)
