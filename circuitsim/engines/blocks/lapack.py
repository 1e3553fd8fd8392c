"""scipy's BLAS and LAPACK, for compiled code.

A matrix here is a row-major array of reals. With `parts` = 2 it is complex, and each entry takes
two columns. So one compiled function serves real and complex blocks. Fortran reads such an array
as its transpose, which is why the operands below come in reverse. Products are taken in the
precision of their factors, and decompositions in double precision.
"""

from itertools import chain
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

from circuitsim.arrays import Reals
from circuitsim.engines.blocks.kernels import internal, summing

# Typed constants, since numba would compile a function anew for each literal that it is given.
REAL: Any = np.int64(1)
AS_IS, ADJOINT, LOWER, LEFT, VECTORS, SOME = np.frombuffer(b"NCLLVS", np.uint8)

# Added to the overlap of each column with itself, this lets Cholesky's method pass dependent ones.
SHIFT = 1e-13


def _routine(library: str, real: str, complex_: str) -> Any:
    """`routine(parts, arguments)`, which passes a tuple by reference to one of two routines.

    The names lack their first letter, which follows from the precision of the first array. The
    routines are linked by name, since code that holds an address cannot be cached.
    """
    names = {
        types.float32: (f"s{real}", f"c{complex_}"),
        types.float64: (f"d{real}", f"z{complex_}"),
    }
    for name in chain(*names.values()):
        address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
        binding.add_symbol(f"circuitsim_{name}", address)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        kinds = signature.args[1]
        precision = next(kind.dtype for kind in kinds if isinstance(kind, types.Array))
        pairs = zip(kinds, cgutils.unpack_tuple(builder, values[1]), strict=True)
        pointers = [_reference(context, builder, precision, *pair) for pair in pairs]
        # A real routine may take fewer arguments than its complex twin, and a name can be declared
        # in only one way. So each is declared with none, and cast for the call.
        bare = ir.FunctionType(ir.VoidType(), [])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
        routines = [
            cgutils.get_or_insert_function(builder.module, bare, f"circuitsim_{name}")
            for name in names[precision]
        ]
        is_real = builder.icmp_signed("==", values[0], values[0].type(1))
        routine = builder.bitcast(builder.select(is_real, *routines), kind.as_pointer())
        builder.call(routine, pointers)

    return intrinsic(lambda _, parts, given: (types.void(types.int64, given), generate))


def _reference(context: Any, builder: Any, precision: Any, kind: Any, value: Any) -> Any:
    """An integer has 64 bits, of which a library with 32 reads the low ones."""
    if isinstance(kind, types.Array):
        if kind.dtype not in (precision, types.int64):
            raise TypeError("the arrays of one call differ in precision")
        pointer = context.make_array(kind)(context, builder, value).data
    else:
        if isinstance(kind, types.Float):  # With an imaginary part, in case one is read.
            value = context.cast(builder, value, kind, precision)
            value = cgutils.pack_array(builder, [value, value.type(0)])
        pointer = cgutils.alloca_once_value(builder, value)
    return builder.bitcast(pointer, cgutils.voidptr_t)


_gemm = _routine("blas", "gemm", "gemm")
_herk = _routine("blas", "syrk", "herk")
_trsm = _routine("blas", "trsm", "trsm")
_trmm = _routine("blas", "trmm", "trmm")
_trtri = _routine("lapack", "trtri", "trtri")
_hetd2 = _routine("lapack", "sytd2", "hetd2")
_ungtr = _routine("lapack", "orgtr", "ungtr")
_potrf = _routine("lapack", "potrf", "potrf")
_heevd = _routine("lapack", "syevd", "heevd")
_gesdd = _routine("lapack", "gesdd", "gesdd")
_gesvd = _routine("lapack", "gesvd", "gesvd")


@internal
def copy(source: Reals, target: Reals) -> None:
    """Into the start of a target of any shape and precision."""
    old, new = source.reshape(source.size), target.reshape(target.size)
    for i in range(len(old)):
        new[i] = old[i]


@internal
def multiply(parts: int, a: Reals, a_as: np.uint8, b: Reals, b_as: np.uint8, out: Reals) -> None:
    """out = a·b, where each factor is taken AS_IS or as its ADJOINT."""
    m, n, lda, ldb = len(out), out.shape[1] // parts, a.shape[1] // parts, b.shape[1] // parts
    k = lda if a_as == AS_IS else len(a)
    if m and n:
        _gemm(parts, (b_as, a_as, n, m, k, 1.0, b, max(ldb, 1), a, max(lda, 1), 0.0, out, n))


@internal
def orthonormalise(parts: int, columns: Reals) -> bool:
    """Make each column orthogonal to those before it, and of unit norm. False if LAPACK fails.

    One that depends on those before it comes out shorter.
    """
    n, k, failed = len(columns), columns.shape[1] // parts, np.zeros(1, np.int64)
    overlaps = np.empty((k, k * parts))
    _herk(parts, (LOWER, AS_IS, k, n, 1.0, columns, k, 0.0, overlaps, k))
    for i in range(k):
        overlaps[i, i * parts] = overlaps[i, i * parts] * (1 + SHIFT) or 1.0
    _potrf(parts, (LOWER, k, overlaps, k, failed))
    if failed[0]:
        return False
    problem = LEFT, LOWER, AS_IS, AS_IS, k, n, 1.0, overlaps, k, columns, k
    if parts == REAL:  # For real matrices, to invert and multiply is twice as fast as to solve.
        _trtri(parts, (LOWER, AS_IS, k, overlaps, k, failed))
        _trmm(parts, problem)
    else:
        _trsm(parts, problem)
    return True


@summing
def normalise(rows: Reals) -> None:
    """Scale each row to unit norm, unless it is zero."""
    for i in range(len(rows)):
        row, square = rows[i], 0.0
        for j in range(len(row)):
            square += row[j] * row[j]
        scale = 1 / np.sqrt(square or 1.0)
        for j in range(len(row)):
            row[j] *= scale


@internal
def negated_gram(parts: int, rows: Reals) -> Reals:
    """The upper triangle of −rows·rows†, whose lowest eigenvalues are the leading ones."""
    k, n = len(rows), rows.shape[1] // parts
    gram = np.zeros((k, k * parts), rows.dtype)
    _herk(parts, (LOWER, ADJOINT, k, n, -1.0, rows, n, 0.0, gram, k))
    return gram


@internal
def tridiagonalise(parts: int, matrix: Reals, diagonal: Reals, beside: Reals) -> None:
    """matrix = Q·T·Q†. Writes Q† over it, and the `diagonal` of T and the entries `beside` that."""
    k, status = len(matrix), np.zeros(1, np.int64)
    factors = np.empty(2 * k)
    _hetd2(parts, (LOWER, k, matrix, k, diagonal, beside, factors, status))
    _ungtr(parts, (LOWER, k, matrix, k, factors, np.empty(2 * k), k, status))


@internal
def divide_and_conquer(parts: int, matrix: Reals, values: Reals) -> bool:
    """matrix = U·diag(e)·U†. Writes U† over it, and e, lowest first. False if LAPACK fails."""
    k, failed = len(matrix), np.zeros(1, np.int64)
    size, few = 2 * k * (k + 64), 5 * k + 3
    reals, integers = np.empty(size), np.empty(few, np.int64)
    problem = (VECTORS, LOWER, k, matrix, k, values)
    if parts == REAL:
        _heevd(parts, (*problem, reals, size, integers, few, failed))
    else:
        _heevd(parts, (*problem, np.empty(2 * size), size, reals, size, integers, few, failed))
    return not failed[0]


@internal
def decompose(parts: int, matrix: Reals, vectors: Reals, values: Reals, careful: bool) -> bool:
    """matrix = U·diag(s)·V†. Writes V† and s, largest first. False if LAPACK fails.

    It divides and conquers, or if `careful` takes the slower QR iteration. The matrix is lost.
    """
    h, w, failed = len(matrix), matrix.shape[1] // parts, np.zeros(1, np.int64)
    k = min(h, w)
    size = k * (5 * k + 2 * max(h, w) + 8) + 64 * (h + w)
    reals, complexes, integers = np.empty(size), np.empty(2 * size), np.empty(8 * k, np.int64)
    problem = (w, h, matrix, w, values, vectors, w, np.empty(k * h * parts), k)
    if careful and parts == REAL:
        _gesvd(parts, (SOME, SOME, *problem, reals, size, failed))
    elif careful:
        _gesvd(parts, (SOME, SOME, *problem, complexes, size, reals, failed))
    elif parts == REAL:
        _gesdd(parts, (SOME, *problem, reals, size, integers, failed))
    else:
        _gesdd(parts, (SOME, *problem, complexes, size, reals, integers, failed))
    return not failed[0]
