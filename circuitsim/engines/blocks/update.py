"""One step of TEBD: join two sites, apply a gate, truncate, and split them again."""

import math
from typing import NamedTuple

from circuitsim.arrays import Reals
from circuitsim.engines.blocks.factors import correlations, factors
from circuitsim.engines.blocks.lapack import entry_point
from circuitsim.engines.blocks.subspace import exact_subspace, sketched_subspace
from circuitsim.engines.blocks.tables import Mixing, Tables
from circuitsim.engines.blocks.tensors import Site, join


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


@entry_point
def update_bond(
    west: Site, east: Site, gate: Mixing, tables: Tables, rule: Rule, capacity: int
) -> Split:
    """Apply a gate to two neighbouring sites, and truncate the bond between them.

    The sites may come in either form, and are left as they are. The new ones are in west form and
    in east form. Their bond holds its protected states and at most `capacity` more, as `max_bond`
    counts them. `gate` and `tables` must cover every sector of the two outer bonds.
    """
    fusion, weights = tables.fusion, west.weights
    theta = join(west.tensor, east.tensor, tables, gate)  # (α s) × (t β)
    weighted, norms, total = correlations(theta, weights, fusion, rule.protected)
    if not math.isfinite(total):
        raise FloatingPointError("the state is not finite")

    found = False
    if rule.may_sketch:
        old = east.tensor.rows
        subspace, found = sketched_subspace(weighted, norms, old, fusion, capacity, rule.floor)
    if not found:
        subspace = exact_subspace(weighted, fusion, capacity, rule.floor)

    vectors, kept, values, level = subspace
    left, right, middle, held = factors(theta, vectors, kept, weights, fusion, rule.protected)
    return Split(Site(left, weights), Site(right, middle), total, held, values, level)
