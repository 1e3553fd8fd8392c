"""scipy's BLAS and LAPACK, for compiled code.

A matrix here is a row-major array of reals. With `parts` = 2 it is complex, and each entry takes
two columns. So one compiled function serves real and complex blocks. Fortran reads such an array
as its transpose, which is why the operands below come in reverse.
"""

from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

from circuitsim.arrays import Reals
from circuitsim.engines.compiled import compiled

internal = compiled(no_cpython_wrapper=True, no_cfunc_wrapper=True, error_model="numpy")
"""Compiles a function that only compiled code may call, which takes less time."""

entry_point = compiled(no_cfunc_wrapper=True, error_model="numpy")
"""Compiles a function that Python may call."""

# Typed constants, since numba would compile a function anew for each literal that it is given.
REAL: Any = np.int64(1)
AS_IS, ADJOINT, UPPER, LOWER, RIGHT, VECTORS, SOME = np.frombuffer(b"NCULRVS", np.uint8)


def _routine(library: str, real: str, complex_: str) -> Any:
    """`routine(parts, arguments)`, which passes a tuple by reference to one of two routines.

    They are linked by name, since code that holds an address cannot be cached.
    """
    for name in (real, complex_):
        address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
        binding.add_symbol(f"circuitsim_{name}", address)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pairs = zip(signature.args[1], cgutils.unpack_tuple(builder, values[1]), strict=True)
        pointers = [_reference(context, builder, *pair) for pair in pairs]
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
        routines = [
            cgutils.get_or_insert_function(builder.module, kind, f"circuitsim_{name}")
            for name in (real, complex_)
        ]
        is_real = builder.icmp_signed("==", values[0], values[0].type(1))
        builder.call(builder.select(is_real, *routines), pointers)

    return intrinsic(lambda _, parts, given: (types.void(types.int64, given), generate))


def _reference(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """An integer has 64 bits, of which a library with 32 reads the low ones."""
    if isinstance(kind, types.Array):
        pointer = context.make_array(kind)(context, builder, value).data
    else:
        if isinstance(kind, types.Float):  # With an imaginary part, in case one is read.
            value = cgutils.pack_array(builder, [value, value.type(0)])
        pointer = cgutils.alloca_once_value(builder, value)
    return builder.bitcast(pointer, cgutils.voidptr_t)


_gemm = _routine("blas", "dgemm", "zgemm")
_herk = _routine("blas", "dsyrk", "zherk")
_trsm = _routine("blas", "dtrsm", "ztrsm")
_potrf = _routine("lapack", "dpotrf", "zpotrf")
_syevd = _routine("lapack", "dsyevd", "dsyevd")
_heevd = _routine("lapack", "zheevd", "zheevd")
_dgesdd, _zgesdd, _dgesvd, _zgesvd = (
    _routine("lapack", name, name) for name in ("dgesdd", "zgesdd", "dgesvd", "zgesvd")
)


@internal
def multiply(parts: int, a: Reals, a_as: np.uint8, b: Reals, b_as: np.uint8, out: Reals) -> None:
    """out = a·b, where each factor is taken AS_IS or as its ADJOINT."""
    m, n, lda, ldb = len(out), out.shape[1] // parts, a.shape[1] // parts, b.shape[1] // parts
    k = lda if a_as == AS_IS else len(a)
    if m and n:
        _gemm(parts, (b_as, a_as, n, m, k, 1.0, b, max(ldb, 1), a, max(lda, 1), 0.0, out, n))


@internal
def orthonormalise(parts: int, overlaps: Reals, rows: Reals) -> bool:
    """rows ← L⁻¹·rows, where L·L† = `overlaps`, which is overwritten. False if there is no L."""
    k, n, failed = len(rows), rows.shape[1] // parts, np.zeros(1, np.int64)
    _potrf(parts, (UPPER, k, overlaps, k, failed))
    if failed[0]:
        return False
    _trsm(parts, (RIGHT, UPPER, AS_IS, AS_IS, n, k, 1.0, overlaps, k, rows, n))
    return True


@internal
def diagonalise_gram(parts: int, rows: Reals, rotation: Reals, negated: Reals) -> bool:
    """rows·rows† = U·diag(s²)·U†. Writes U† and −s², largest s first. False if LAPACK fails."""
    k, n, failed = len(rows), rows.shape[1] // parts, np.zeros(1, np.int64)
    _herk(parts, (LOWER, ADJOINT, k, n, -1.0, rows, n, 0.0, rotation, k))
    size, few = 2 * k * (k + 64), 5 * k + 3
    reals, integers = np.empty(size), np.empty(few, np.int64)
    problem = (VECTORS, LOWER, k, rotation, k, negated)
    if parts == REAL:
        _syevd(parts, (*problem, reals, size, integers, few, failed))
    else:
        _heevd(parts, (*problem, np.empty(2 * size), size, reals, size, integers, few, failed))
    return not failed[0]


@internal
def decompose(parts: int, matrix: Reals, vectors: Reals, values: Reals, careful: bool) -> bool:
    """matrix = U·diag(s)·V†. Writes V† and s, largest first. False if LAPACK fails.

    It divides and conquers, or if `careful` takes the slower QR iteration.
    """
    h, w, failed = len(matrix), matrix.shape[1] // parts, np.zeros(1, np.int64)
    k = min(h, w)
    size = k * (5 * k + 2 * max(h, w) + 8) + 64 * (h + w)
    reals, complexes, integers = np.empty(size), np.empty(2 * size), np.empty(8 * k, np.int64)
    problem = (w, h, matrix.copy(), w, values, vectors, w, np.empty(k * h * parts), k)
    if careful and parts == REAL:
        _dgesvd(parts, (SOME, SOME, *problem, reals, size, failed))
    elif careful:
        _zgesvd(parts, (SOME, SOME, *problem, complexes, size, reals, failed))
    elif parts == REAL:
        _dgesdd(parts, (SOME, *problem, reals, size, integers, failed))
    else:
        _zgesdd(parts, (SOME, *problem, complexes, size, reals, integers, failed))
    return not failed[0]
