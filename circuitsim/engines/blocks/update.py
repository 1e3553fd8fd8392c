"""One step of TEBD: join two sites, apply a gate, truncate, and split them again."""

import math
from typing import NamedTuple

import numpy as np

from circuitsim.arrays import Reals
from circuitsim.engines.blocks.factors import factors, probed_loss, set_aside, weighted
from circuitsim.engines.blocks.join import join, protected_corner
from circuitsim.engines.blocks.kernels import brief_entry_point, entry_point
from circuitsim.engines.blocks.subspace import exact_subspace, sketched_subspace
from circuitsim.engines.blocks.tables import Fusion, Mixing, Tables
from circuitsim.engines.blocks.tensors import BlockMatrix, Site, copy_leading
from circuitsim.engines.losses import Loss
from circuitsim.engines.singular_values import NOISE
from circuitsim.engines.threads import idle_threads

# Smaller bonds gain nothing from single precision.
SMALLEST_SINGLE = 120
# Threads pay inside an update from so many entries of a site on. It has only a few large blocks.
SMALLEST_THREADED, USEFUL_THREADS = 100_000, 4
# Single precision adds errors of about 1e-13 of the weight. It serves where a truncation discards
# at least this fraction, and where no weight is so small that products would underflow.
LEAST_LOSS, LEAST_WEIGHT = 1e-11, 1e-30


class Rule(NamedTuple):
    """What a truncation keeps: one state in each `protected` sector, and none below `floor`."""

    protected: int
    floor: float
    may_sketch: bool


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

    @property
    def loss(self) -> Loss:
        """What was discarded, unless that is only rounding."""
        lost = self.total - self.held
        return Loss.of_gate(lost if lost > 10 * NOISE * self.total else 0.0, self.total)


def update_bond(
    west: Site, east: Site, gate: Mixing, tables: Tables, rule: Rule, capacity: int
) -> Split:
    """Apply a gate to two neighbouring sites, and truncate the bond between them.

    The sites may come in either form, and are left as they are. The new ones are in west form and
    in east form. Their bond holds its protected states and at most `capacity` more, as `max_bond`
    counts them. `gate` and `tables` must cover every sector of the two outer bonds.

    Where the truncation discards far more than single precision would blur, the correlations are
    worked out in that. The trace and the magnetizations always have double precision.
    """
    if east.tensor.flat.size < SMALLEST_THREADED:
        return _in_either_precision(west, east, gate, tables, rule, capacity, 1)
    with idle_threads(USEFUL_THREADS) as threads:
        return _in_either_precision(west, east, gate, tables, rule, capacity, threads)


def _in_either_precision(
    west: Site, east: Site, gate: Mixing, tables: Tables, rule: Rule, capacity: int, threads: int
) -> Split:
    problem = west, east, gate, tables, rule, capacity, threads
    if capacity >= SMALLEST_SINGLE and _will_lose_much(east, tables.fusion, rule, capacity):
        split, is_sound = _update_in_single(*problem)
        if is_sound:
            return split
    return _update(*problem)


@entry_point
def _update(
    west: Site, east: Site, gate: Mixing, tables: Tables, rule: Rule, capacity: int, threads: int
) -> Split:
    fusion, floor = tables.fusion, rule.floor
    theta = join(west.tensor, east.tensor, tables, gate, np.float64, threads)  # (α s) × (t β)
    halves = set_aside(theta, rule.protected)
    correlations = weighted(theta, west.weights, fusion, threads)
    if not math.isfinite(correlations.total):
        raise FloatingPointError("the state is not finite")

    old, found = east.tensor.rows, False
    if rule.may_sketch:
        subspace, found = sketched_subspace(correlations, old, fusion, capacity, floor, threads)
    if not found:
        subspace = exact_subspace(correlations, fusion, capacity, floor, threads)

    vectors, kept, values, level = subspace
    left, right, middle, held = factors(correlations, halves, vectors, kept, fusion, threads)
    total = correlations.total
    return Split(Site(left, west.weights), Site(right, middle), total, held, values, level)


@entry_point
def _update_in_single(
    west: Site, east: Site, gate: Mixing, tables: Tables, rule: Rule, capacity: int, threads: int
) -> tuple[Split, bool]:
    """Update in single precision. Also return whether the result can be trusted.

    Truncation must have discarded far more than rounding did, and no more than its level allows.
    """
    fusion, floor = tables.fusion, rule.floor
    theta = join(west.tensor, east.tensor, tables, gate, np.float32, threads)
    halves = set_aside(theta, rule.protected)
    corner = protected_corner(west.tensor, east.tensor, tables, gate, rule.protected)
    reduced = BlockMatrix(corner.flat.copy(), *corner[1:])
    set_aside(reduced, rule.protected)
    copy_leading(reduced, theta)
    correlations = weighted(theta, west.weights, fusion, threads)
    total = correlations.total
    if not math.isfinite(total):
        raise FloatingPointError("the state is not finite")

    old = east.tensor.rows
    subspace, found = sketched_subspace(correlations, old, fusion, capacity, floor, threads)
    vectors, kept, values, level = subspace
    left, right, middle, _ = factors(correlations, halves, vectors, kept, fusion, threads)
    copy_leading(corner, left)
    copy_leading(corner, right)

    lost, states = probed_loss(correlations, vectors, kept, fusion, threads), 0
    for c in range(len(kept)):
        states += theta.columns[c, -1] * fusion.counts[c]
    split = Split(Site(left, west.weights), Site(right, middle), total, total - lost, values, level)
    return split, found and LEAST_LOSS * total < lost < states * level**2


@brief_entry_point
def _will_lose_much(east: Site, fusion: Fusion, rule: Rule, capacity: int) -> bool:
    """Whether the bond is full, and its last states hold enough of its weight.

    A truncation discards about as much as the lighter half of the states that it keeps would hold
    if they were as light as the last.
    """
    bond, first, size, total, lightest = east.tensor.rows, 0, 0, 0.0, np.inf
    for c in range(len(bond)):
        for i in range(int(c < rule.protected), bond[c, 1]):
            weight = fusion.shares[c] * east.weights[first + i] ** 2
            size, total = size + fusion.counts[c], total + weight
            lightest = min(lightest, weight / fusion.counts[c])
        first += bond[c, 1]
    is_full = rule.may_sketch and size > 0.9 * capacity
    return is_full and lightest * size / 2 > LEAST_LOSS * total and lightest > LEAST_WEIGHT**2
