"""The bounds of self-concordant analysis (Tran-Dinh, Kyrillidis and Cevher 2013, Section 2)."""

import math

from dpngs.checks import positive_number
from dpngs.errors import InputError

# Below this decrement, full and damped steps both converge quadratically.
FULL_STEP_RADIUS = (5 - math.sqrt(17)) / 4


def check_sigma(sigma: float) -> None:
    positive_number(sigma, "sigma")
    if sigma > FULL_STEP_RADIUS + 1e-6:  # admits the paper's rounded 0.219224
        raise InputError(
            f"σ is {sigma:g}, but full steps are only proven to converge up to "
            f"{FULL_STEP_RADIUS:.6f}. Choose a smaller σ."
        )


def next_decrement_bound(lam: float, full_step: bool) -> float:
    """The most that λ can be after one step, for λ < 1 − 1/√2 (Theorems 3.2 and 3.5)."""
    return lam**2 / (1 - 4 * lam + 2 * lam**2) if full_step else 2 * lam**2 / (1 - 2 * lam - lam**2)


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
