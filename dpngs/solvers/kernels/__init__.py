"""Numba kernels. They hold no state and release the GIL, so any thread may call them."""
