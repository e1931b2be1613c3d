"""The quickest way to a certified answer for one connected part of a problem."""

import math
from collections.abc import Iterator

import numpy as np

from dpngs.arrays import Matrix
from dpngs.solvers import lapack
from dpngs.solvers.accelerated import accelerated
from dpngs.solvers.block_descent import block_descent
from dpngs.solvers.box import SMALL, Box, BoxIterate
from dpngs.solvers.dual_ascent import dual_ascent
from dpngs.solvers.iterates import Meter, Progress
from dpngs.solvers.quic import quic

_POLISHING_PRODUCTS = 2000


def automatic(
    box: Box, target: float, start: Matrix | None, meter: Meter, polish: float = 1.0
) -> Iterator[BoxIterate]:
    """Each method hands over to the next when it is too slow or stalls.

    The gap goes on from `target` to `polish` × `target` while that is cheap.
    """
    best: BoxIterate | None = None
    latest, best_gap = None, math.inf
    dense = [dual_ascent] if box.p > SMALL else []
    for method in (_inversion, block_descent, *dense, accelerated, quic):
        products = meter.products
        for latest in method(box, polish * target, start if best is None else best.sparse(), meter):
            yield latest
            if latest.progress.sparse_gap < best_gap:
                best, best_gap = latest, latest.progress.sparse_gap
            if best_gap <= target and meter.products - products > _POLISHING_PRODUCTS:
                break
        if best_gap <= (polish * target if method is block_descent else target):
            break
    if best is not None and best is not latest:
        yield best


def _inversion(box: Box, target: float, start: Matrix | None, meter: Meter) -> Iterator[BoxIterate]:
    """Without any penalty the box is a single point, and the answer is its inverse."""
    if np.array_equal(box.low[0], box.high[0]) and np.array_equal(box.low, box.high):
        theta = lapack.inverse(box.low, meter)
        if theta is None:
            return
        gap = box.gap(theta, box.low, meter, lapack.multiply)
        yield BoxIterate(theta.view, theta.view, box.low, Progress(0.0, 1.0, 0, sparse_gap=gap))
