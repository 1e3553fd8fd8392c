"""From a spec to a job: the length and the periods settled, and everything that a run checks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from circuitsim.circuit.light_cone import Cone, cone_history, front_reach
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.wall import DomainWall, measuring_cell
from circuitsim.engines.protocol import Engine, Truncation
from circuitsim.engines.registry import engine_class
from circuitsim.errors import worded
from circuitsim.spec import defaults, limits
from circuitsim.spec.continuous_time import step_of
from circuitsim.spec.model import Spec
from circuitsim.spec.refusal import Refusal
from circuitsim.spec.symmetry import chosen_symmetry


@dataclass(frozen=True)
class Job:
    """All that a run needs.

    `asked` is the spec as it was given. `spec` has the defaults filled in, but `L` only if it was
    given, and `periods` only if `time` was not.
    """

    asked: Spec
    spec: Spec
    circuit: Circuit
    wall: DomainWall
    periods: int
    record_every: int
    truncation: Truncation

    @property
    def rows(self) -> int:
        """The number of times in the results of an unbroken run."""
        return _rows(self.periods, self.record_every)

    def on_chain(self, length: int) -> "Job":
        return replace(self, wall=replace(self.wall, length=length))


def new_engine(job: Job) -> Engine:
    """The engine of a job, at t = 0."""
    return engine_class(job.spec.engine)(job.circuit, job.wall, job.truncation)


def plan_job(spec: Spec) -> Job:
    """The job of a spec. Raises InputError if it cannot be run."""
    with spec.origin.named_in_refusals():
        return _job_of(spec)


def _job_of(spec: Spec) -> Job:
    if spec.sweep:
        one_point = " ".join(f"--set {key}=…" for key in spec.sweep)
        values = ", ".join(f'"{key}": …' for key in spec.sweep)
        advice = worded(
            command=f"`circuitsim sweep SPEC -o DIR`, or pick one point with {one_point}",
            python="run_sweep(spec, folder) or `circuitsim sweep`, or pick one point with "
            f"spec.changed({{{values}}})",
        )
        raise Refusal(f"this spec is a grid of runs. Use {advice}.", "sweep")
    _check_precision(spec)
    circuit = spec.circuit()
    if spec.time is None:
        periods, every = spec.periods, spec.record_every or 1
        length = spec.L or _untouched_length(circuit, periods, every)
    else:
        periods, every = _steps_to(spec.time, spec)
        length = spec.L or _untouched_length(circuit, periods, every, front_reach(circuit, periods))
    cell = measuring_cell(circuit.cell, length)
    wall = DomainWall(length, cell, spec.mu, spec.delta_mu, spec.tilt or 0.0)
    if spec.engine == "exact" and length > limits.EXACT_SITES:
        needs = "not" if spec.L else "and without L the light cone needs"
        raise Refusal(
            f"exact holds the whole density matrix, so it takes L ≤ {limits.EXACT_SITES}, "
            f"{needs} L = {length}. Use engine: blocks, or a smaller L.",
            "engine",
        )
    periods = periods or _periods_to_the_end(circuit, wall, every)
    _check_size(length, periods, every)
    reweighted = spec.truncation == "transport"
    reweight = spec.reweight or (defaults.reweight(circuit) if reweighted else 1.0)
    symmetry = chosen_symmetry(spec, circuit, wall, periods)
    truncation = Truncation(
        spec.truncation, spec.max_bond, spec.cutoff, reweight if reweighted else 1.0, symmetry
    )
    settled = {"record_every": every, "reweight": reweight, "symmetry": symmetry}
    filled = spec.model_copy(update=settled if spec.time else settled | {"periods": periods})
    return Job(spec, filled, circuit, wall, periods, every, truncation)


def _steps_to(time: float, spec: Spec) -> tuple[int, int]:
    """The periods that a time takes, and how many of them make a row of the results."""
    if (step := step_of(spec)) is None:
        raise Refusal(
            "needs gate: {kind: xxz, delta: …, dt: …}, with the same dt on every bond in a "
            "period. Any other circuit counts periods: give those.",
            "time",
        )
    periods = step.periods_in(time)
    return periods, spec.record_every or step.default_record_every(periods)


def _rows(periods: int, record_every: int) -> int:
    return 1 + math.ceil(periods / record_every)


def _check_precision(spec: Spec) -> None:
    if abs(spec.mu) > limits.MU:
        raise Refusal(
            f"must be within ±{limits.MU:g} for a run, not {spec.mu:g}. Beyond that, double "
            "precision cannot tell the background from a fully polarised one.",
            "mu",
        )
    if spec.delta_mu == 0:
        raise Refusal(
            "must not be 0, which is no wall. For linear response, use 1e-4; only `circuitsim "
            "counting` takes 0.",
            "delta_mu",
        )
    if not limits.SMALLEST_DELTA_MU <= abs(spec.delta_mu) <= limits.LARGEST_DELTA_MU:
        raise Refusal(
            f"its size must be from {limits.SMALLEST_DELTA_MU:g} to {limits.LARGEST_DELTA_MU:g}, "
            f"not {abs(spec.delta_mu):g}. 1e-4 gives linear response, and 40 a fully polarised "
            "wall.",
            "delta_mu",
        )


def _check_size(length: int, periods: int, record_every: int) -> None:
    if length > limits.SITES or length * _rows(periods, record_every) > limits.OUTPUT_VALUES:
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
