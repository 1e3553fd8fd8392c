"""Matrices that are block diagonal in the sectors of a symmetry, and site tensors as such.

A *leg* is the rows or the columns of one: a bond, plain or fused with a site. It is an array in
which segment s of sector c spans `leg[c, s]:leg[c, s + 1]`. A plain leg has one segment, and the
first of a fused leg is the bond itself, so `leg[:, 1]` is the bond's multiplets in each sector.

A site tensor is kept in *west form*, (west bond ⊗ site) × east bond, or in *east form*,
west bond × (site ⊗ east bond). West form times east form is the two-site matrix θ.
"""

from typing import NamedTuple

import numpy as np

from circuitsim.arrays import Integers, Reals
from circuitsim.engines.blocks.lapack import AS_IS, REAL, entry_point, internal, multiply
from circuitsim.engines.blocks.tables import Component, Mixing, Tables

READ, WRITE = np.False_, np.True_


class BlockMatrix(NamedTuple):
    """Block c is `flat[starts[c]:starts[c + 1]]`, row by row, with `parts[c]` reals an entry."""

    flat: Reals
    rows: Integers
    columns: Integers
    parts: Integers
    starts: Integers


class Site(NamedTuple):
    """A site's tensor, and the weight (Schmidt value) of each multiplet of the bond on its west.

    As in Hastings' form of TEBD, the weights are not factors of the state. They only tell a
    truncation what matters, so nothing is ever divided by them.
    """

    tensor: BlockMatrix
    weights: Reals


@entry_point
def empty_matrix(rows: Integers, columns: Integers, parts: Integers) -> BlockMatrix:
    """A matrix with these legs, whose entries are not set."""
    starts = np.zeros(min(len(rows), len(columns)) + 1, np.int64)
    for c in range(len(starts) - 1):
        starts[c + 1] = starts[c] + rows[c, -1] * columns[c, -1] * parts[c]
    return BlockMatrix(np.empty(starts[-1]), rows, columns, parts, starts)


@internal
def block(matrix: BlockMatrix, c: int) -> Reals:
    """A view of block c, in which a complex entry takes two columns."""
    shape = matrix.rows[c, -1], matrix.columns[c, -1] * matrix.parts[c]
    return matrix.flat[matrix.starts[c] : matrix.starts[c + 1]].reshape(shape)


@entry_point
def plain_leg(leg: Integers) -> Integers:
    """The bond of a leg, without the empty sectors at its end."""
    sectors = len(leg)
    while sectors > 1 and not leg[sectors - 1, 1]:
        sectors -= 1
    plain = np.zeros((sectors, 2), np.int64)
    for c in range(sectors):
        plain[c, 1] = leg[c, 1]
    return plain


@entry_point
def fused_leg(plain: Integers, segments: Integers) -> Integers:
    """A bond fused with a site, by `Fusion.west` or `Fusion.east`."""
    fused, sectors = np.zeros((len(segments), segments.shape[1] + 1), np.int64), 1
    for c in range(len(segments)):
        for s in range(segments.shape[1]):
            a = segments[c, s]
            fused[c, s + 1] = fused[c, s] + (plain[a, 1] if 0 <= a < len(plain) else 0)
        if fused[c, -1]:
            sectors = c + 1
    return fused[:sectors]


@entry_point
def amplitude(matrix: BlockMatrix, component: Component) -> float:
    """The entry of a component between the two protected states."""
    (c, s, t, _), columns = component.plane, matrix.columns
    corner = matrix.starts[c] + matrix.rows[c, s] * columns[c, -1] + columns[c, t]
    return float(component.coefficient * matrix.flat[corner])


@internal
def join(west: BlockMatrix, east: BlockMatrix, tables: Tables, gate: Mixing) -> BlockMatrix:
    """θ of two sites in either form, after a gate."""
    fusion = tables.fusion
    if west.rows.shape[1] == 2:
        rows = fused_leg(west.rows, tables.west_before)
        new = empty_matrix(rows, plain_leg(west.columns), fusion.parts)
        _mix(west, new, tables.to_west)
        west = new
    if east.columns.shape[1] == 2:
        columns = fused_leg(east.columns, tables.east_before)
        new = empty_matrix(plain_leg(east.rows), columns, fusion.parts)
        _mix(east, new, tables.to_east)
        east = new
    theta = empty_matrix(west.rows, east.columns, fusion.parts)
    for c in range(len(theta.starts) - 1):
        if c < len(west.columns):
            multiply(theta.parts[c], block(west, c), AS_IS, block(east, c), AS_IS, block(theta, c))
        else:  # The bond between the two has no state in this sector.
            theta.flat[theta.starts[c] : theta.starts[c + 1]] = 0.0
    after = theta
    if not (_equal(tables.west_before, fusion.west) and _equal(tables.east_before, fusion.east)):
        rows, columns = fused_leg(west.rows, fusion.west), fused_leg(east.columns, fusion.east)
        after = empty_matrix(rows, columns, fusion.parts)
    _mix(theta, after, gate)
    return after


@internal
def _equal(first: Integers, second: Integers) -> bool:
    same = first.shape == second.shape
    for i in range(first.size if same else 0):
        same &= first.flat[i] == second.flat[i]
    return same


@internal
def _mix(old: BlockMatrix, new: BlockMatrix, mixing: Mixing) -> None:
    """Fill `new` from `old`. The two may be one."""
    for g in range(len(mixing.groups)):
        a, b, first, count, start = mixing.groups[g]
        if a >= len(old.rows) or b >= len(old.columns):
            continue
        size = old.rows[a, 1] * old.columns[b, 1]
        if size:
            planes, mixed = np.empty((count, size)), np.empty((count, size))
            _copy_planes(old, mixing.sources[first : first + count], planes, READ)
            weights = mixing.weights[start : start + count * count].reshape((count, count))
            multiply(REAL, weights, AS_IS, planes, AS_IS, mixed)
            _copy_planes(new, mixing.targets[first : first + count], mixed, WRITE)


@internal
def _copy_planes(matrix: BlockMatrix, planes: Integers, dense: Reals, write: np.bool_) -> None:
    """Read planes into the rows of `dense`, or write them from there."""
    flat, rows, columns, two = matrix.flat, matrix.rows, matrix.columns, np.uint64(2)
    for p in range(len(planes)):
        c, s, t, part = planes[p, 0], planes[p, 1], planes[p, 2], planes[p, 3]
        # Unsigned indices cannot wrap around, which lets these loops use vector instructions.
        parts, width = matrix.parts[c], np.uint64(columns[c, t + 1] - columns[c, t])
        corner = matrix.starts[c] + (rows[c, s] * columns[c, -1] + columns[c, t]) * parts + part
        here, there, stride = np.uint64(corner), np.uint64(0), np.uint64(columns[c, -1] * parts)
        for _ in range(rows[c, s + 1] - rows[c, s]):
            if write and parts == 1:
                for j in range(width):
                    flat[here + j] = dense[p, there + j]
            elif write:
                for j in range(width):
                    flat[here + two * j] = dense[p, there + j]
            elif parts == 1:
                for j in range(width):
                    dense[p, there + j] = flat[here + j]
            else:
                for j in range(width):
                    dense[p, there + j] = flat[here + two * j]
            here, there = here + stride, there + width
