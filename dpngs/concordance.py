"""The bounds of self-concordant analysis (Tran-Dinh, Kyrillidis and Cevher 2013, Section 2)."""

import math

# Below these decrements, Newton steps converge quadratically (Theorems 3.2 and 3.5).
FULL_STEP_RADIUS = (5 - math.sqrt(17)) / 4
DAMPED_RADIUS = math.sqrt(5) - 2


def omega(t: float) -> float:
    """ω(t) = t − log(1 + t): the decrease that a damped step guarantees."""
    return t - math.log1p(t)


def omega_star(t: float) -> float:
    """ω*(t) = −t − log(1 − t), and infinity from t = 1 on."""
    if not t < 1:
        return math.inf
    if 0 <= t < 1e-5:  # the two terms cancel here; the series stays an upper bound
        return t * t * (0.5 + t / 2)
    return -t - math.log1p(-t)
