"""Factorisations and products for the methods that may factorise, in place and without the GIL.

They all use SciPy's BLAS. NumPy bundles another, and the idle threads of one slow the other
severalfold. SciPy's Python wrappers would copy their arguments and block other threads.
"""

import ctypes
from functools import cache
from typing import Any

import numpy as np
from numba.extending import get_cython_function_address

from dpngs.arrays import Matrix
from dpngs.solvers.iterates import Meter
from dpngs.solvers.kernels import matrices

_LOWER = b"U"  # Fortran's upper triangle is the lower one of a C array


@cache
def _routine(library: str, name: str, arguments: int) -> Any:
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


def _on_triangle(name: str, matrix: Matrix) -> bool:
    if not matrix.flags.c_contiguous or matrix.shape != (len(matrix),) * 2:
        raise ValueError("LAPACK needs a square, contiguous matrix")
    prefix = {"float32": "s", "float64": "d"}[matrix.dtype.name]
    size, failure = ctypes.byref(ctypes.c_int(len(matrix))), ctypes.c_int()
    _routine("lapack", prefix + name, 5)(
        _LOWER, size, matrix.ctypes.data, size, ctypes.byref(failure)
    )
    return failure.value == 0 and bool(np.isfinite(matrix[-1, -1]))


def factorize(matrix: Matrix, meter: Meter) -> bool:
    """Overwrite the lower triangle with its Cholesky factor. False if there is none."""
    meter.poll()
    meter.factorizations += 1
    return _on_triangle("potrf", matrix)


def invert_lower(factor: Matrix) -> None:
    """Overwrite a Cholesky factor with the lower triangle of the inverse."""
    _on_triangle("potri", factor)


def invert(factor: Matrix) -> Matrix:
    invert_lower(factor)
    matrices.mirror_lower(factor)
    return factor


def inverse(matrix: Matrix, meter: Meter) -> Matrix | None:
    factor = matrix.copy()
    return invert(factor) if factorize(factor, meter) else None


def passes_cholesky(theta: Matrix, meter: Meter) -> bool:
    """Whether Θ ≻ 0, by diagonal dominance if that suffices."""
    return matrices.is_dominant(theta) or factorize(theta.copy(), meter)


def multiply(left: Matrix, right: Matrix, meter: Meter) -> Matrix:
    """The float64 product of two square matrices."""
    meter.count_product()
    left, right = (np.ascontiguousarray(matrix, np.float64) for matrix in (left, right))
    product, size = np.empty_like(left), ctypes.byref(ctypes.c_int(len(left)))
    one, zero = (ctypes.byref(ctypes.c_double(value)) for value in (1, 0))
    factors = right.ctypes.data, size, left.ctypes.data, size  # Fortran sees their transposes
    _routine("blas", "dgemm", 13)(
        b"N", b"N", size, size, size, one, *factors, zero, product.ctypes.data, size
    )
    return product
