"""The experiment of a spec: what each kind refuses, and how it settles its chain and periods."""

import math
from collections.abc import Callable, Iterator
from itertools import count, islice
from typing import NamedTuple

from circuitsim.circuit.gradient import Gradient
from circuitsim.circuit.light_cone import Cone, cone_history, front_reach
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.spin import HALF, HALVES
from circuitsim.circuit.wall import DomainWall
from circuitsim.engines.protocol import SymmetryName
from circuitsim.experiments.gradient import GradientExperiment
from circuitsim.experiments.protocol import Experiment
from circuitsim.experiments.wall import WallExperiment
from circuitsim.rounding import cleaned, within
from circuitsim.spec import defaults, limits
from circuitsim.spec.continuous_time import step_of
from circuitsim.spec.geometry_forms import Staircase
from circuitsim.spec.model import Spec
from circuitsim.spec.refusal import Refusal
from circuitsim.spec.spins import NO_OPEN_CHAIN
from circuitsim.spec.symmetry import chosen_symmetry


class Settled(NamedTuple):
    """`spec` is without the keys that the experiment has no use for."""

    spec: Spec
    circuit: Circuit
    experiment: Experiment
    periods: int
    record_every: int
    symmetry: SymmetryName


def _plan_wall(spec: Spec) -> Settled:
    _check_step(spec)
    _check_time(spec)
    _check_cell(spec)
    circuit = spec.circuit()
    if spec.time is None:
        periods, every = spec.periods, spec.record_every or 1
        length = spec.L or _untouched_length(circuit, periods, every)
    else:
        periods, every = _steps_to(spec.time, spec)
        length = spec.L or _untouched_length(circuit, periods, every, front_reach(circuit, periods))
    cell = circuit.model_cell if spec.has_repeating_cell else circuit.legs
    layout = circuit.spins if circuit.has_unequal_spins else circuit.spins[:1]
    mu, tilt = cleaned(spec.mu), spec.tilt or 0.0
    wall = DomainWall(length, cell, mu, spec.delta_mu, tilt, circuit.movers, layout)
    _check_spins(spec, circuit)
    if spec.engine == "exact":
        _check_exact(spec, wall)
    periods = periods or _periods_to_the_end(circuit, wall, every)
    _check_size(length, periods, every)
    if circuit.has_unequal_spins and spec.L:
        _check_cone_stays_within(circuit, wall, periods)
    symmetry = chosen_symmetry(spec, circuit, wall, periods)
    blurs = not (spec.hamiltonian and cell == circuit.legs)
    return Settled(spec, circuit, WallExperiment(wall, blurs), periods, every, symmetry)


def _plan_gradient(spec: Spec) -> Settled:
    obstacles = {
        "geometry": isinstance(spec.geometry, Staircase) and "a staircase has no repeating cell",
        "tilt": spec.tilt is not None and "a tilt counts the spin that crosses a wall",
        "engine": spec.engine != "blocks" and f"{spec.engine} holds a finite chain",
        "truncation": spec.truncation != "transport" and "svd does not conserve S^z",
    }
    for key, obstacle in obstacles.items():
        if obstacle:
            raise Refusal(f"{obstacle}, so it cannot go with a gradient. Use initial: wall.", key)
    _check_time(spec)
    spec = spec.model_copy(update={"L": None, "delta_mu": defaults.DELTA_MU})
    periods = spec.periods if spec.time is None else _steps_to(spec.time, spec)[0]
    if periods is None:
        raise Refusal("is required for a gradient, whose chain has no end to stop at.", "periods")
    _check_cell(spec)
    circuit, every = spec.circuit(), spec.record_every or 1
    _check_size(circuit.cell, periods, every)
    gradient = Gradient(circuit.model_cell, cleaned(spec.mu), circuit.legs)
    experiment = GradientExperiment(gradient, circuit.cell)
    symmetry = chosen_symmetry(spec, circuit, None, periods)
    return Settled(spec, circuit, experiment, periods, every, symmetry)


PLANNERS: dict[str, Callable[[Spec], Settled]] = {"wall": _plan_wall, "gradient": _plan_gradient}


def _check_time(spec: Spec) -> None:
    if spec.hamiltonian and spec.time is None and spec.periods is None:
        raise Refusal("is required to run a hamiltonian, as in time: 10.", "time")


def _check_cell(spec: Spec) -> None:
    """Before its circuit is built, which is slow for a long cell. A cone needs four cells."""
    if spec.L is None and 4 * (cell := spec.layout.cell_size(None)) > limits.SITES:
        raise Refusal(f"a cell of {cell:,} sites needs L beyond {limits.SITES:,}.", "geometry")


def _check_step(spec: Spec) -> None:
    if spec.delta_mu == 0:
        raise Refusal(
            "must not be 0, which is no wall. For linear response, use 1e-4; only `circuitsim "
            "counting` takes 0.",
            "delta_mu",
        )
    if not within(abs(spec.delta_mu), limits.SMALLEST_DELTA_MU, limits.LARGEST_DELTA_MU):
        raise Refusal(
            f"its size must be from {limits.SMALLEST_DELTA_MU:g} to {limits.LARGEST_DELTA_MU:g}, "
            f"not {abs(spec.delta_mu):g}. 1e-4 gives linear response, and 40 a fully polarised "
            "wall.",
            "delta_mu",
        )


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


def _check_exact(spec: Spec, wall: DomainWall) -> None:
    spin = wall.spin_at(1)
    most = next(n for n in count() if spin.dimension ** (n + 1) > limits.EXACT_STATES)
    if wall.length > most:
        of_spin = "" if spin == HALF else f" at spin {spin}"
        needs = "not" if spec.L else "and without L the light cone needs"
        raise Refusal(
            f"exact holds the whole density matrix, so it takes L ≤ {most}{of_spin}, "
            f"{needs} L = {wall.length}. Use engine: blocks, or a smaller L.",
            "engine",
        )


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


def _steps_to(time: float, spec: Spec) -> tuple[int, int]:
    """The periods that a time takes, and how many of them make a row of the results."""
    if (step := step_of(spec)) is None:
        raise Refusal(
            "needs a hamiltonian, or gate: {kind: xxz, delta: …, dt: …} with the same dt on every "
            "bond in a period. Any other circuit counts periods: give those.",
            "time",
        )
    periods = step.periods_in(time)
    return periods, spec.record_every or step.default_record_every(periods)


def rows_of(periods: int, record_every: int) -> int:
    return 1 + math.ceil(periods / record_every)


def _check_size(length: int, periods: int, record_every: int) -> None:
    if length > limits.SITES or length * rows_of(periods, record_every) > limits.OUTPUT_VALUES:
        raise Refusal(
            f"this run is beyond the limits, L ≤ {limits.SITES:,} and L × (recorded periods + 1) "
            f"≤ {limits.OUTPUT_VALUES:,}. Use fewer periods, a smaller L, or record_every.",
            "periods",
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
        _check_size(length, periods, record_every)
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
        _check_size(wall.length, period, record_every)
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
