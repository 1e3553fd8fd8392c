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
from circuitsim.engines.blocks.kernels import brief_entry_point, internal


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


@brief_entry_point
def empty_matrix(rows: Integers, columns: Integers, parts: Integers) -> BlockMatrix:
    """A matrix with these legs, whose entries are not set."""
    starts = block_starts(rows, columns, parts)
    return BlockMatrix(np.empty(starts[-1]), rows, columns, parts, starts)


@internal
def block_starts(rows: Integers, columns: Integers, parts: Integers) -> Integers:
    starts = np.zeros(min(len(rows), len(columns)) + 1, np.int64)
    for c in range(len(starts) - 1):
        starts[c + 1] = starts[c] + rows[c, -1] * columns[c, -1] * parts[c]
    return starts


@internal
def block(matrix: BlockMatrix, c: int) -> Reals:
    """A view of block c, in which a complex entry takes two columns."""
    shape = matrix.rows[c, -1], matrix.columns[c, -1] * matrix.parts[c]
    return matrix.flat[matrix.starts[c] : matrix.starts[c + 1]].reshape(shape)


@brief_entry_point
def plain_leg(leg: Integers) -> Integers:
    """The bond of a leg, without the empty sectors at its end."""
    sectors = len(leg)
    while sectors > 1 and not leg[sectors - 1, 1]:
        sectors -= 1
    plain = np.zeros((sectors, 2), np.int64)
    for c in range(sectors):
        plain[c, 1] = leg[c, 1]
    return plain


@brief_entry_point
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


@internal
def copy_leading(source: BlockMatrix, target: BlockMatrix) -> None:
    """Copy the entries that both have: those of the first multiplets of every segment."""
    for c in range(min(len(source.starts), len(target.starts)) - 1):
        old, new, parts = block(source, c), block(target, c), source.parts[c]
        for s in range(min(source.rows.shape[1], target.rows.shape[1]) - 1):
            top, new_top, height = _shared_range(source.rows[c], target.rows[c], s)
            for t in range(min(source.columns.shape[1], target.columns.shape[1]) - 1):
                left, new_left, width = _shared_range(source.columns[c], target.columns[c], t)
                for i in range(height):
                    for j in range(width * parts):
                        new[new_top + i, new_left * parts + j] = old[top + i, left * parts + j]


@internal
def _shared_range(first: Integers, second: Integers, s: int) -> tuple[int, int, int]:
    return first[s], second[s], min(first[s + 1] - first[s], second[s + 1] - second[s])
