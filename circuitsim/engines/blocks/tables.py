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
from circuitsim.circuit.spin import HALVES, Pair, Spin
from circuitsim.engines.blocks.symmetries import EAST, WEST, Segment, Symmetry

SiteForm = Literal["west", "east"]
"""Which of its bonds a site is fused with."""

Plane = tuple[int, int, int, int]
"""Sector, row segment, column segment, and 0 or 1 for the real or imaginary part."""

SMALLEST_WEIGHT = 1e-14


class Fusion(NamedTuple):
    """How a bond and a site fuse. Every array has one row for each fused sector.

    `west` and `east` have the bond's sector in each segment, or −1 where there is none.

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
    """An operator, between the source on the west and sector 0 on the east: one real plane."""

    plane: Plane
    coefficient: float


class Tables(NamedTuple):
    """The tables of two neighbouring sites, whose spins may differ or be exchanged.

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
def tables(symmetry: Symmetry, sectors: int, spins: Pair = HALVES) -> Tables:
    """Build the tables for bonds of so many sectors, given the spins before the gate."""
    west, east = spins
    fused = _fused_sectors(symmetry, sectors, max(spins))
    kinds = [symmetry.sector(c) for c in fused]

    def legs(side: int, spin: Spin) -> Integers:
        return _padded([_segments(symmetry, c, side, spin) for c in fused])

    def regrouping(spin: Spin, old: SiteForm, new: SiteForm) -> Mixing:
        return _mixing(symmetry, sectors, _Legs.of(old, spin), _Legs.of(new, spin))

    fusion = Fusion(
        west=legs(WEST, east),
        east=legs(EAST, west),
        parts=np.array([len(kind.units) for kind in kinds]),
        counts=np.array([kind.size for kind in kinds]),
        shares=np.array([kind.dimension for kind in kinds]) / kinds[symmetry.source].dimension,
    )
    to_west, to_east = regrouping(west, "east", "west"), regrouping(east, "west", "east")
    return Tables(fusion, legs(WEST, west), legs(EAST, east), to_west, to_east)


def gate_mixing(
    symmetry: Symmetry, sectors: int, superoperator: Reals, spins: Pair = HALVES
) -> Mixing:
    """Applies a superoperator to two sites and exchanges their spins, for so many sectors."""
    return _mixing(symmetry, sectors, _Legs(*spins), _Legs(*spins[::-1]), superoperator)


def dense_planes(
    symmetry: Symmetry, form: SiteForm, spin: Spin, a: int, b: int
) -> Iterator[tuple[Plane, Reals]]:
    """Each plane of a site between the sectors a and b, and the tensor that a 1 in it stands for.

    The tensor's legs are the states of a, the operators, and the states of b.
    """
    west, east = (np.eye(symmetry.sector(c).dimension) for c in (a, b))
    return _planes(symmetry, _Legs.of(form, spin), (a, b), west, east)


class _Legs(NamedTuple):
    """The spin that is fused with the rows of a matrix, and with its columns, if any is."""

    rows: Spin | None
    columns: Spin | None

    @classmethod
    def of(cls, form: SiteForm, spin: Spin) -> "_Legs":
        return cls(spin, None) if form == "west" else cls(None, spin)


class _Group(NamedTuple):
    """The planes between two sectors. Their probed tensors are zero but on some `operators`."""

    planes: list[Plane]
    operators: Integers
    tensors: Reals  # plane, probe, operator


def _planes(
    symmetry: Symmetry, legs: _Legs, outer: tuple[int, int], west: Reals, east: Reals
) -> Iterator[tuple[Plane, Reals]]:
    """Each plane, with its tensor between the states in the rows of `west` and `east`."""
    rows = _reached(symmetry, outer[0], WEST, legs.rows)
    columns = _reached(symmetry, outer[1], EAST, legs.columns)
    for c in sorted(rows.keys() & columns.keys()):
        units = symmetry.sector(c).units
        lefts = [(s, np.tensordot(west, row, 1)) for s, row in rows[c]]
        rights = [(t, np.tensordot(east, column, 1).T) for t, column in columns[c]]
        for (s, left), (t, right), (part, unit) in product(lefts, rights, enumerate(units)):
            tensor = left @ unit @ right.reshape(len(right), -1)  # a, s, (t b)
            yield (c, s, t, part), tensor.reshape(len(west), -1, len(east))


@cache
def _group(symmetry: Symmetry, legs: _Legs, outer: tuple[int, int]) -> _Group | None:
    probes = symmetry.probes(outer[0], WEST), symmetry.probes(outer[1], EAST)
    if not (planes := dict(_planes(symmetry, legs, outer, *probes))):
        return None
    tensors = np.array(list(planes.values())).swapaxes(2, 3)
    tensors = tensors.reshape(len(planes), -1, tensors.shape[-1])
    operators = np.flatnonzero(tensors.any(axis=(0, 1)))
    return _Group(list(planes), operators, tensors[..., operators])


def _mixing(
    symmetry: Symmetry, sectors: int, before: _Legs, after: _Legs, operator: Reals | None = None
) -> Mixing:
    outers, sources, targets, matrices = [], [], [], []
    for outer in product(range(sectors), repeat=2):
        old, new = _group(symmetry, before, outer), _group(symmetry, after, outer)
        if old and new:
            outers.append(outer)
            sources += old.planes
            targets += new.planes
            matrices.append(_overlaps(old, new, operator))
    sizes, weights = np.array(list(map(len, matrices))), np.concatenate(matrices, axis=None)
    # What is conserved must be so exactly, or rounding would swamp a weak wall.
    whole = np.rint(weights)
    firsts, starts = np.cumsum(sizes) - sizes, np.cumsum(sizes**2) - sizes**2
    return Mixing(
        groups=np.column_stack([outers, firsts, sizes, starts]),
        sources=np.array(sources),
        targets=np.array(targets),
        weights=np.where(abs(weights - whole) < SMALLEST_WEIGHT, whole, weights),
    )


def _overlaps(old: _Group, new: _Group, operator: Reals | None) -> Reals:
    if operator is None:
        acting = np.equal.outer(old.operators, new.operators).astype(float)
    else:
        acting = operator[np.ix_(new.operators, old.operators)].T
    targets = new.tensors.reshape(len(new.planes), -1)
    images = (old.tensors.reshape(-1, len(acting)) @ acting).reshape(targets.shape)
    overlaps: Reals = targets @ images.T / np.sum(targets**2, axis=1, keepdims=True)
    return overlaps


@cache
def _segments(symmetry: Symmetry, c: int, side: int, spin: Spin) -> list[Segment]:
    return symmetry.segments(c, side, spin)


@cache
def _reached(
    symmetry: Symmetry, a: int, side: int, spin: Spin | None
) -> dict[int, list[tuple[int, Reals]]]:
    """By fused sector, the segments that hold sector a of a bond, and their tensors."""
    if spin is None:
        return {a: [(0, np.eye(symmetry.sector(a).dimension)[:, None])]}
    reached = defaultdict(list)
    for c in _fused_sectors(symmetry, a + 1, spin):
        for s, (sector, tensor) in enumerate(_segments(symmetry, c, side, spin)):
            if sector == a:
                reached[c].append((s, tensor))
    return dict(reached)


def _fused_sectors(symmetry: Symmetry, sectors: int, spin: Spin) -> list[int]:
    def is_reached(c: int) -> bool:
        return any(segment.sector < sectors for segment in _segments(symmetry, c, WEST, spin))

    return list(takewhile(is_reached, count()))


def _padded(legs: list[list[Segment]]) -> Integers:
    most = max(map(len, legs))
    return np.array([[s.sector for s in leg] + [-1] * (most - len(leg)) for leg in legs])
