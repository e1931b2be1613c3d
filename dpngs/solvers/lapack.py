"""Factorisations and products for the methods that may factorise, in place and without the GIL.

They all use SciPy's BLAS. NumPy bundles another, and the idle threads of one slow the other
severalfold. SciPy's Python wrappers would copy their arguments and block other threads.
"""

import ctypes
import importlib
import sys
from functools import cache
from typing import Any

import numpy as np

from dpngs.arrays import Matrix
from dpngs.solvers import kernels, threads
from dpngs.solvers.iterates import Meter

_LOWER = b"U"  # Fortran's upper triangle is the lower one of a C array


@cache
def _routine(library: str, name: str, arguments: int) -> tuple[Any, Any]:
    """The function, and the type of its integers."""
    from numba.extending import get_cython_function_address
    from scipy import LowLevelCallable

    module = importlib.import_module(f"scipy.linalg.cython_{library}")
    threads.adopt_new_libraries()
    address = get_cython_function_address(module.__name__, name)
    function = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)
    return function, integer_type(LowLevelCallable.from_cython(module, name).signature)


def integer_type(signature: str, byteorder: str = sys.byteorder) -> Any:
    """SciPy's integers have 32 or 64 bits, and a typedef may hide which.

    They pass by address, so where the low bytes come first, 64 bits serve for both.
    """
    return ctypes.c_int if byteorder == "big" and ", int *" in signature else ctypes.c_int64


def _on_triangle(name: str, matrix: Matrix) -> bool:
    if not matrix.flags.c_contiguous or matrix.shape != (len(matrix),) * 2:
        raise ValueError("LAPACK needs a square, contiguous matrix")
    function, integer = _routine("lapack", {"f": "s", "d": "d"}[matrix.dtype.char] + name, 5)
    size, failure = ctypes.byref(integer(len(matrix))), integer()
    function(_LOWER, size, matrix.ctypes.data, size, ctypes.byref(failure))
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
    kernels.matrices.mirror_lower(factor)
    return factor


def inverse(matrix: Matrix, meter: Meter) -> Matrix | None:
    factor = matrix.copy()
    return invert(factor) if factorize(factor, meter) else None


def multiply(left: Matrix, right: Matrix, meter: Meter) -> Matrix:
    """The float64 product of two square matrices."""
    meter.count_product()
    left, right = (np.ascontiguousarray(matrix, np.float64) for matrix in (left, right))
    dgemm, integer = _routine("blas", "dgemm", 13)
    product, size = np.empty_like(left), ctypes.byref(integer(len(left)))
    one, zero = (ctypes.byref(ctypes.c_double(value)) for value in (1, 0))
    factors = right.ctypes.data, size, left.ctypes.data, size  # Fortran sees their transposes
    dgemm(b"N", b"N", size, size, size, one, *factors, zero, product.ctypes.data, size)
    return product
