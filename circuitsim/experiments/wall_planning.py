"""The chain and the periods of a wall, which follow from its light cone, and what it refuses."""

import math
from collections.abc import Iterator
from itertools import islice

from circuitsim.circuit.light_cone import Cone, cone_history, front_reach
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.spin import HALVES
from circuitsim.circuit.wall import DomainWall
from circuitsim.experiments.planning import (
    check_bias,
    check_cell,
    check_exact,
    check_size,
    check_time,
    steps_to,
)
from circuitsim.rounding import cleaned
from circuitsim.spec import Spec, limits
from circuitsim.spec.refusal import Refusal
from circuitsim.spec.spins import NO_OPEN_CHAIN


def plan_wall(spec: Spec) -> tuple[Circuit, int, int, DomainWall]:
    """The circuit, the periods, how many of those make a row of the results, and the wall."""
    _check_height(spec)
    check_time(spec)
    check_cell(spec)
    circuit = spec.circuit()
    if spec.time is None:
        periods, every = spec.periods, spec.record_every or 1
        length = spec.L or _untouched_length(circuit, periods, every)
    else:
        periods, every = steps_to(spec.time, spec)
        length = spec.L or _untouched_length(circuit, periods, every, front_reach(circuit, periods))
    cell = circuit.model_cell if spec.has_repeating_cell else circuit.legs
    spins = circuit.spins if circuit.has_unequal_spins else circuit.spins[:1]
    mu, tilt = cleaned(spec.mu), spec.tilt or 0.0
    wall = DomainWall(length, cell, mu, spec.delta_mu, tilt, circuit.movers, spins)
    _check_spins(spec, circuit)
    if spec.engine == "exact":
        check_exact(spec, length, spins[0])
    periods = periods or _periods_to_the_end(circuit, wall, every)
    check_size(length, periods, every)
    if circuit.has_unequal_spins and spec.L:
        _check_cone_stays_within(circuit, wall, periods)
    return circuit, periods, every, wall


def _check_height(spec: Spec) -> None:
    if spec.delta_mu == 0:
        raise Refusal(
            "must not be 0, which is no wall. For linear response, use 1e-4; only `circuitsim "
            "counting` takes 0.",
            "delta_mu",
        )
    check_bias(spec)


def _check_spins(spec: Spec, circuit: Circuit) -> None:
    if circuit.movers == HALVES:
        return
    if spec.tilt is not None:
        raise Refusal("counting the spin that crosses the wall needs spins: 1/2.", "spins")
    if spec.engine == "quimb":
        raise Refusal("quimb needs spins: 1/2. Use engine: blocks.", "engine")
    if spec.engine == "blocks" and spec.truncation == "svd":
        raise Refusal("svd needs spins: 1/2. Use truncation: transport.", "truncation")
    if spec.engine == "exact" and circuit.has_unequal_spins:
        raise Refusal(f"exact holds an open chain. {NO_OPEN_CHAIN} Use engine: blocks.", "engine")


def _check_cone_stays_within(circuit: Circuit, wall: DomainWall, periods: int) -> None:
    margin = 2 * circuit.cell  # so that the cone is that of the infinite chain
    cones = _growing_cones(circuit, wall.position + margin, wall.length + 2 * margin)
    for period, cone in enumerate(islice(cones, periods), start=1):
        if wall.cell == 1 or cone.first <= margin or cone.last > wall.length + margin:
            raise Refusal(
                f"the light cone leaves these {wall.length} sites in period {period}. "
                f"{NO_OPEN_CHAIN} Leave L out, or give a larger one.",
                "L",
            )


def _untouched_length(
    circuit: Circuit, periods: int | None, record_every: int, farthest: float = math.inf
) -> int:
    """The smallest even number of cells whose end cells the light cone never touches, in sites.

    The cone is followed no further than `farthest` sites from the wall.
    """
    if periods is None:
        raise Refusal("give periods, L, or both: each has a default only given the other.")
    cell = circuit.cell
    wall = cell * limits.SITES  # so far from either end that the size limit comes first
    length = 2 * cell
    for cone in islice(_growing_cones(circuit, wall, 2 * wall), periods):
        reach = min(max(wall + 1 - cone.first, cone.last - wall), farthest)
        length = 2 * cell * (math.ceil(reach / cell) + 1)
        check_size(length, periods, record_every)
        if reach == farthest:
            break
    return length


def _periods_to_the_end(circuit: Circuit, wall: DomainWall, record_every: int) -> int:
    """The first period in which the light cone touches an end cell."""
    if wall.cell == 1:
        raise Refusal(
            "is required where the cell is the whole chain, as in a staircase.", "periods"
        )
    for period, cone in enumerate(_growing_cones(circuit, wall.position, wall.length), start=1):
        if cone.first <= wall.cell or cone.last > wall.length - wall.cell:
            return period
        check_size(wall.length, period, record_every)
    raise Refusal(
        "is required here: some bond has no gate, so the light cone never reaches an end cell.",
        "periods",
    )


def _growing_cones(circuit: Circuit, wall: int, length: int) -> Iterator[Cone]:
    """The cone after each period, for as long as it grows."""
    before = Cone.at_wall(wall)
    for period, (_, cone) in enumerate(cone_history(circuit, wall, length), start=1):
        if cone == before:
            return
        yield cone
        before = cone
        if period * len(circuit.layers) > limits.TRACED_LAYERS:
            raise Refusal("the light cone of so long a cell is slow to trace. Give L and periods.")
