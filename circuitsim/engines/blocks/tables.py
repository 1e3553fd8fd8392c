"""A symmetry written out as arrays, which is all that compiled code sees of it.

A *plane* is the real or the imaginary part of one row segment and one column segment of one block.
Its entries run over the multiplets α of a sector of the west bond, and β of the east bond. Neither
a gate nor a regrouping of legs touches α or β, so each merely mixes the few planes that share those
two sectors. The coefficients are overlaps of dense tensors that have one multiplet in each sector.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import count, product, takewhile
from typing import Literal, NamedTuple

import numpy as np

from circuitsim.arrays import Integers, Reals
from circuitsim.engines.blocks.symmetries import EAST, WEST, Segment, Symmetry

Layout = Literal["west", "east", "pair"]
"""Which bonds are fused with a site: the west one, the east one, or each with one of two sites."""

Plane = tuple[int, int, int, int]
"""Sector, row segment, column segment, and 0 or 1 for the real or imaginary part."""

ROUNDING = 1e-14


class Fusion(NamedTuple):
    """By fused sector. `west` and `east` have the bond's sector in each segment, or −1 for none.

    An entry of a block has `parts` reals. A multiplet takes up `counts` of `max_bond`, and holds
    `shares` times its squared singular value of the operator's weight.
    """

    west: Integers
    east: Integers
    parts: Integers
    counts: Integers
    shares: Reals


class Mixing(NamedTuple):
    """Row g of `groups` is the sectors of the two bonds, the first and the number of its planes,
    and where in `weights` the square matrix starts by which its `sources` make its `targets`.
    """

    groups: Integers
    sources: Integers
    targets: Integers
    weights: Reals


class Component(NamedTuple):
    """Some operators, between the source on the west and sector 0 on the east: one real plane."""

    plane: Plane
    coefficient: float


class Tables(NamedTuple):
    """For two neighbouring sites, which may differ, and which a gate may exchange.

    `fusion` is that after the gate, and its `parts`, `counts` and `shares` cover all fused sectors.
    `west_before` and `east_before` are its `west` and `east` before the gate. `to_west` brings the
    west site, as it is then, into west form, and `to_east` the east site into east form.
    """

    fusion: Fusion
    west_before: Integers
    east_before: Integers
    to_west: Mixing
    to_east: Mixing


@cache
def tables(symmetry: Symmetry, sectors: int) -> Tables:
    """For bonds of so many sectors."""
    fused = _fused_sectors(symmetry, sectors)
    kinds = [symmetry.sector(c) for c in fused]
    fusion = Fusion(
        west=_padded([_segments(symmetry, c, WEST) for c in fused]),
        east=_padded([_segments(symmetry, c, EAST) for c in fused]),
        parts=np.array([len(kind.units) for kind in kinds]),
        counts=np.array([kind.size for kind in kinds]),
        shares=np.array([kind.dimension for kind in kinds]) / kinds[symmetry.source].dimension,
    )
    west, east = _groups(symmetry, "west", sectors), _groups(symmetry, "east", sectors)
    return Tables(fusion, fusion.west, fusion.east, _mixing(east, west), _mixing(west, east))


def gate_mixing(symmetry: Symmetry, sectors: int, superoperator: Reals) -> Mixing:
    """Applies a superoperator to a pair of sites, for outer bonds of so many sectors."""
    groups = _groups(symmetry, "pair", sectors)
    return _mixing(groups, groups, superoperator)


def dense_planes(
    symmetry: Symmetry, layout: Layout, sectors: int
) -> Iterator[tuple[tuple[int, int], Plane, Reals]]:
    """Each plane, with the sectors (a, b) of its bonds and the tensor that a 1 in it stands for.

    The tensor's legs are the states of a, the operators, and the states of b.
    """
    for outer, planes in _groups(symmetry, layout, sectors).items():
        for plane, tensor in planes.items():
            yield outer, plane, tensor


Groups = dict[tuple[int, int], dict[Plane, Reals]]


@cache
def _groups(symmetry: Symmetry, layout: Layout, sectors: int) -> Groups:
    groups: Groups = defaultdict(dict)
    for c in _fused_sectors(symmetry, sectors):
        sector = symmetry.sector(c)
        plain = [Segment(c, np.eye(sector.dimension)[:, None])]
        rows = plain if layout == "east" else _segments(symmetry, c, WEST)
        columns = plain if layout == "west" else _segments(symmetry, c, EAST)
        for (s, (a, row)), (t, (b, column)) in product(enumerate(rows), enumerate(columns)):
            if max(a, b) < sectors:
                for part, unit in enumerate(sector.units):
                    tensor = np.tensordot(row @ unit, column.T, 1)  # a, s, t, b
                    groups[a, b][c, s, t, part] = tensor.reshape(len(row), -1, len(column))
    return dict(groups)


def _mixing(before: Groups, after: Groups, operator: Reals | None = None) -> Mixing:
    sizes, matrices = np.array([len(planes) for planes in before.values()]), []
    for outer in before:
        old, new = (np.array(list(groups[outer].values())) for groups in (before, after))
        old = old if operator is None else operator @ old
        old, new = old.reshape(len(old), -1), new.reshape(len(new), -1)
        matrices.append(new @ old.T / np.sum(new**2, axis=1, keepdims=True))
    weights = np.concatenate(matrices, axis=None)
    # What is conserved must be so exactly, or rounding would swamp a weak wall.
    whole = np.rint(weights)
    firsts, starts = np.cumsum(sizes) - sizes, np.cumsum(sizes**2) - sizes**2
    return Mixing(
        groups=np.column_stack([list(before), firsts, sizes, starts]),
        sources=np.array([plane for outer in before for plane in before[outer]]),
        targets=np.array([plane for outer in before for plane in after[outer]]),
        weights=np.where(abs(weights - whole) < ROUNDING, whole, weights),
    )


@cache
def _segments(symmetry: Symmetry, c: int, side: int) -> list[Segment]:
    return symmetry.segments(c, side)


def _fused_sectors(symmetry: Symmetry, sectors: int) -> list[int]:
    def is_reached(c: int) -> bool:
        return any(segment.sector < sectors for segment in _segments(symmetry, c, WEST))

    return list(takewhile(is_reached, count()))


def _padded(legs: list[list[Segment]]) -> Integers:
    most = max(map(len, legs))
    return np.array([[s.sector for s in leg] + [-1] * (most - len(leg)) for leg in legs])
