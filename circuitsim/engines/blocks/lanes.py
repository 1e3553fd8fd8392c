"""Eight reals at a time, as one value that lives in the processor's vector registers.

numba makes vector instructions of a plain loop by itself, but with so many checks and leftovers
that they gain little on rows of a few dozen entries. Rows that are padded to whole `LANES` need
neither.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from circuitsim.arrays import Reals
from circuitsim.engines.blocks.kernels import internal

LANES = 8

_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)


class _Lanes(types.Type):  # type: ignore[misc]
    """numba's type for them. They add, subtract and multiply, with each other or with a real."""


_LANES = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


@internal
def padded_zeros(height: int, width: int) -> Reals:
    """A matrix at least so wide, whose rows are whole lanes, and whole lines of the cache."""
    width += -width % LANES
    space = np.zeros(height * width + LANES)
    start = -(np.int64(space.ctypes.data) // space.itemsize) % LANES
    return space[start : start + height * width].reshape((height, width))


def _read(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """`matrix[row, column : column + LANES]`"""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return _LANES(matrix, types.intp, types.intp), generate


def _write(_: Any, matrix: Any, row: Any, column: Any, lanes: Any) -> Any:
    """`matrix[row, column : column + LANES] = lanes`"""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[3], _address(context, builder, signature, values), align=8)

    return types.void(matrix, types.intp, types.intp, lanes), generate


read, write = intrinsic(_read), intrinsic(_write)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    if kind.dtype != types.float64 or kind.layout != "C":
        raise TypeError("lanes come from the rows of a matrix in double precision")
    matrix = context.make_array(kind)(context, builder, values[0])
    entry = cgutils.get_item_pointer(context, builder, kind, matrix, list(values[1:3]))
    return builder.bitcast(entry, _VECTOR.as_pointer())


def _define(symbol: Any, instruction: str) -> None:
    """Let one of Python's operators act on lanes, by one of LLVM's instructions."""

    def typed(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            operands = (_in_every_lane(builder, value) for value in values)
            return getattr(builder, instruction)(*operands, flags=["contract"])

        return _LANES(left, right), generate

    operate = intrinsic(typed)

    def for_lanes(left: Any, right: Any) -> Any:
        return (lambda left, right: operate(left, right)) if _LANES in (left, right) else None

    overload(symbol, strict=False)(for_lanes)


def _in_every_lane(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(None), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
