"""From two sites and a gate to the matrix θ."""

from typing import Any

import numpy as np

from circuitsim.arrays import Integers, Reals
from circuitsim.engines.blocks.kernels import entry_point, internal
from circuitsim.engines.blocks.lapack import AS_IS, REAL, copy, multiply
from circuitsim.engines.blocks.tables import Mixing, Tables
from circuitsim.engines.blocks.tasks import threaded
from circuitsim.engines.blocks.tensors import (
    BlockMatrix,
    block,
    block_starts,
    copy_leading,
    empty_matrix,
    fused_leg,
    plain_leg,
)

READ, WRITE = np.False_, np.True_
# Planes are mixed about so many entries at a time, which stay in the processor's cache.
BATCH = 8192


@internal
def join(
    west: BlockMatrix, east: BlockMatrix, tables: Tables, gate: Mixing, precision: Any, threads: int
) -> BlockMatrix:
    """θ of two sites in either form, after a gate. `precision` is the type of its entries."""
    fusion = tables.fusion
    rows, columns = (
        fused_leg(west.rows, tables.west_before),
        fused_leg(east.columns, tables.east_before),
    )
    bond = plain_leg(east.rows)
    left = _empty(rows, bond, fusion.parts, precision)
    right = _empty(bond, columns, fusion.parts, precision)
    _regroup(2, threads, (west, east, tables.to_west, tables.to_east, left, right))
    before = after = _empty(rows, columns, fusion.parts, precision)
    _multiply_block(len(before.starts) - 1, threads, (left, right, before))
    if not (_equal(tables.west_before, fusion.west) and _equal(tables.east_before, fusion.east)):
        rows, columns = fused_leg(rows, fusion.west), fused_leg(columns, fusion.east)
        after = _empty(rows, columns, fusion.parts, precision)
    _mix_group(len(gate.groups), threads, (before, after, gate))
    return after


@entry_point
def joined(west: BlockMatrix, east: BlockMatrix, tables: Tables, gate: Mixing) -> BlockMatrix:
    """θ of two sites after a gate, for callers outside compiled code."""
    threads: Any = np.int64(1)
    return join(west, east, tables, gate, np.float64, threads)


@entry_point
def in_west_form(site: BlockMatrix, tables: Tables) -> BlockMatrix:
    """A site of either form in west form."""
    if site.rows.shape[1] > 2:
        return site
    rows, columns = fused_leg(site.rows, tables.west_before), plain_leg(site.columns)
    new = empty_matrix(rows, columns, tables.fusion.parts)
    for g in range(len(tables.to_west.groups)):
        _mix(g, site, new, tables.to_west)
    return new


@internal
def protected_corner(
    west: BlockMatrix, east: BlockMatrix, tables: Tables, gate: Mixing, protected: int
) -> BlockMatrix:
    """The few entries of θ between the protected states of its two bonds, in double precision."""
    rows = columns = np.zeros((protected, 2), np.int64)
    for c in range(protected):
        rows[c, 1] = 1
    if west.rows.shape[1] > 2:
        rows = fused_leg(rows, tables.west_before)
    if east.columns.shape[1] > 2:
        columns = fused_leg(columns, tables.east_before)
    left = empty_matrix(rows, west.columns, tables.fusion.parts)
    right = empty_matrix(east.rows, columns, tables.fusion.parts)
    copy_leading(west, left)
    copy_leading(east, right)
    threads: Any = np.int64(1)  # numba would compile `join` once more for a literal 1.
    return join(left, right, tables, gate, np.float64, threads)


@internal
def _empty(rows: Integers, columns: Integers, parts: Integers, precision: Any) -> BlockMatrix:
    starts = block_starts(rows, columns, parts)
    return BlockMatrix(np.empty(starts[-1], precision), rows, columns, parts, starts)


@internal
def _equal(first: Integers, second: Integers) -> bool:
    same = first.shape == second.shape
    for i in range(first.size if same else 0):
        same &= first.flat[i] == second.flat[i]
    return same


@threaded
def _regroup(
    side: int,
    west: BlockMatrix,
    east: BlockMatrix,
    to_west: Mixing,
    to_east: Mixing,
    left: BlockMatrix,
    right: BlockMatrix,
) -> None:
    """Fill `left` with the west site in west form, or `right` with the east site in east form."""
    old, new, mixing = (east, right, to_east) if side else (west, left, to_west)
    if old.rows.shape[1] == new.rows.shape[1]:
        copy(old.flat, new.flat)
    else:
        for g in range(len(mixing.groups)):
            _mix(g, old, new, mixing)


@threaded
def _multiply_block(c: int, left: BlockMatrix, right: BlockMatrix, theta: BlockMatrix) -> None:
    if c < len(left.columns):
        multiply(theta.parts[c], block(left, c), AS_IS, block(right, c), AS_IS, block(theta, c))
    else:  # The bond between the two has no state in this sector.
        for i in range(theta.starts[c], theta.starts[c + 1]):
            theta.flat[i] = 0.0


@internal
def _mix(g: int, old: BlockMatrix, new: BlockMatrix, mixing: Mixing) -> None:
    """Fill the planes of one group of `new` from `old`. The two may be one."""
    a, b, first, count, start = mixing.groups[g]
    if a >= len(old.rows) or b >= len(old.columns) or not old.rows[a, 1] * old.columns[b, 1]:
        return
    height, width = old.rows[a, 1], old.columns[b, 1]
    step = min(max(BATCH // count, 256) // width + 1, height)
    space = np.empty(count * (count + 2 * step * width), new.flat.dtype)
    weights = space[: count * count].reshape((count, count))
    copy(mixing.weights[start : start + count * count].reshape((count, count)), weights)
    sources, targets = mixing.sources[first : first + count], mixing.targets[first : first + count]
    for top in range(0, height, step):
        size = min(step, height - top) * width
        both = space[count * count : count * (count + 2 * size)].reshape((2, count, size))
        _copy_planes(old, sources, top, both[0], READ)
        multiply(REAL, weights, AS_IS, both[0], AS_IS, both[1])
        _copy_planes(new, targets, top, both[1], WRITE)


@threaded
def _mix_group(g: int, old: BlockMatrix, new: BlockMatrix, mixing: Mixing) -> None:
    _mix(g, old, new, mixing)


@internal
def _copy_planes(
    matrix: BlockMatrix, planes: Integers, top: int, dense: Reals, write: np.bool_
) -> None:
    """Read planes from their row `top` on into the rows of `dense`, or write them from there.

    The imaginary part of a plane follows its real part in the list, and both are copied together.
    """
    flat, rows, columns = matrix.flat, matrix.rows, matrix.columns
    one, two = np.uint64(1), np.uint64(2)
    for p in range(np.uint64(len(planes))):
        c, s, t, is_imaginary = planes[p, 0], planes[p, 1], planes[p, 2], planes[p, 3]
        if is_imaginary:
            continue
        # Unsigned indices cannot wrap around, which lets these loops use vector instructions.
        parts, width = matrix.parts[c], np.uint64(columns[c, t + 1] - columns[c, t])
        corner = matrix.starts[c] + ((rows[c, s] + top) * columns[c, -1] + columns[c, t]) * parts
        here, there, stride = np.uint64(corner), np.uint64(0), np.uint64(columns[c, -1] * parts)
        while there < np.uint64(dense.shape[1]):
            if write and parts == 1:
                for j in range(width):
                    flat[here + j] = dense[p, there + j]
            elif write:
                for j in range(width):
                    flat[here + two * j] = dense[p, there + j]
                    flat[here + two * j + one] = dense[p + one, there + j]
            elif parts == 1:
                for j in range(width):
                    dense[p, there + j] = flat[here + j]
            else:
                for j in range(width):
                    dense[p, there + j] = flat[here + two * j]
                    dense[p + one, there + j] = flat[here + two * j + one]
            here, there = here + stride, there + width
