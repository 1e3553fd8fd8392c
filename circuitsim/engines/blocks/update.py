"""One step of TEBD: join two sites, apply a gate, truncate, and split them again."""

import math
from typing import NamedTuple

from circuitsim.arrays import Reals
from circuitsim.engines.blocks.factors import correlations, factors
from circuitsim.engines.blocks.lapack import inner, outer
from circuitsim.engines.blocks.subspace import exact_subspace, sketched_subspace
from circuitsim.engines.blocks.tables import Component, Mixing, Tables
from circuitsim.engines.blocks.tensors import BlockMatrix, Site, amplitude, join


class Taper(NamedTuple):
    """How many states a bond may hold, beside its protected ones.

    It has `capacities[n]`, where n counts the `thresholds` that its two spins have not moved by.
    They are read from θ, and began at ±`signal`.
    """

    capacities: tuple[int, int, int]
    thresholds: tuple[float, float]
    spins: tuple[Component, Component]
    signal: float


class Rule(NamedTuple):
    """What a truncation keeps: one state in each `protected` sector, and none below `floor`."""

    protected: int
    floor: float
    may_sketch: bool
    taper: Taper


class Split(NamedTuple):
    """The two new sites. They hold `held` of the weight `total` that was open to truncation.

    Of the singular `values`, those above `level` were kept.
    """

    west: Site
    east: Site
    total: float
    held: float
    values: Reals
    level: float


@outer
def update_bond(west: Site, east: Site, gate: Mixing, tables: Tables, rule: Rule) -> Split:
    fusion, weights = tables.fusion, west.weights
    theta = join(west.tensor, east.tensor, tables, gate)  # (α s) × (t β)
    weighted, norms, total = correlations(theta, weights, fusion, rule.protected)
    if not math.isfinite(total):
        raise FloatingPointError("the state is not finite")

    capacity, found = _capacity(theta, rule.taper), False
    if rule.may_sketch:
        old = east.tensor.rows
        subspace, found = sketched_subspace(weighted, norms, old, fusion, capacity, rule.floor)
    if not found:
        subspace = exact_subspace(weighted, fusion, capacity, rule.floor)

    vectors, kept, values, level = subspace
    left, right, middle, held = factors(theta, vectors, kept, weights, fusion, rule.protected)
    return Split(Site(left, weights), Site(right, middle), total, held, values, level)


@inner
def _capacity(theta: BlockMatrix, taper: Taper) -> int:
    west, east = amplitude(theta, taper.spins[0]), amplitude(theta, taper.spins[1])
    moved = abs(abs(west + east) / 2 - taper.signal) + abs(west - east) / 2
    return taper.capacities[(moved < taper.thresholds[0]) + (moved < taper.thresholds[1])]
