"""Generated samples with known shapes of dependence."""

import numpy as np
from scipy.signal import lfilter


def chain(p, n=100, link=0.5, seed=0):
    noise = np.random.default_rng(seed).standard_normal((n, p))
    return lfilter([np.sqrt(1 - link**2)], [1, -link], noise, axis=1)


def hubs(p, n=60, modules=4, seed=0):
    """Overlapping modules of either sign, as in expression data. Each has its driver as a hub."""
    rng = np.random.default_rng(seed)
    drivers = rng.standard_normal((n, modules))
    loadings = np.zeros((modules, p))
    for strength in (1.6, 0.5):
        loadings[rng.integers(modules, size=p), np.arange(p)] += strength * rng.uniform(-1, 1, p)
    samples = drivers @ loadings + rng.standard_normal((n, p))
    samples[:, :modules] = drivers + 0.2 * rng.standard_normal((n, modules))
    return samples
