"""What a job will cost, before it runs."""

import math
from dataclasses import dataclass, replace
from itertools import islice
from time import perf_counter

import numpy as np

from circuitsim.arrays import Reals
from circuitsim.circuit.light_cone import cone_history
from circuitsim.engines import cost
from circuitsim.engines.blocks.taper import outer_bond, unmoved_fraction
from circuitsim.simulation.threads import limited_threads
from circuitsim.spec import Job
from circuitsim.spec.job import new_engine

# How fast the signal spreads shows at a small bond dimension, within this many gates.
SCOUT_BOND, SCOUT_GATES = 12, 4000
TRIAL_SECONDS = 2.0
# The bond dimension grows by about this factor per site, inward from the edge of the cone.
GROWTH_PER_SITE = 2.5
# The results and their temporaries hold this many arrays of (periods + 1) × L numbers.
RESULT_ARRAYS = 3


@dataclass(frozen=True)
class Estimate:
    """Gates inside the light cone, peak memory of one process, and time spent evolving."""

    gates: int
    memory_bytes: int
    seconds: float


@dataclass(frozen=True)
class Course:
    """For each period: the sites in use, the gates on them, and the largest bond dimension.

    `outer_shares` is the share of those sites that lies beyond the spin front.
    """

    widths: Reals
    gates: Reals
    bonds: Reals
    outer_shares: Reals


def upper_estimate(job: Job, ranks: int = 1) -> Estimate:
    """From a model alone, for a state that fills the light cone and `max_bond`."""
    course = _strict_course(job)
    return _estimate(job, course, int(course.gates.sum()), ranks, slowness=1.0)


def estimate(job: Job, ranks: int = 1) -> Estimate:
    """From the job's first periods, run on this machine for a few seconds, and extrapolated."""
    if job.spec.engine == "exact":
        return upper_estimate(job)
    strict = _strict_course(job)
    with limited_threads(1):
        widths, inner = (np.minimum(w, strict.widths) for w in _scout_widths(job, strict))
        bonds, seconds = _trial(job)
    course = Course(
        widths,
        strict.gates * widths / np.maximum(strict.widths, 1),
        np.minimum(_as_power_law(bonds, job.periods), job.truncation.max_bond),
        np.maximum(1 - inner / np.maximum(widths, 1), 0),
    )
    latest = slice(len(seconds) // 2, len(seconds))
    modelled = _seconds(job, course)[latest].sum()
    slowness = seconds[latest].sum() / modelled if modelled else 1.0
    return _estimate(job, course, int(strict.gates.sum()), ranks, slowness)


def _strict_course(job: Job) -> Course:
    history = islice(cone_history(job.circuit, job.wall.position, job.wall.length), job.periods)
    widths, gates = np.array([(cone.width, count) for count, cone in history], dtype=float).T
    bonds = np.full(job.periods, float(job.truncation.max_bond))
    return Course(widths, gates, bonds, np.zeros(job.periods))


def _scout_widths(job: Job, strict: Course) -> tuple[Reals, Reals]:
    """The engine's window, which may lag far behind the light cone, and the spin front's."""
    if job.spec.engine != "blocks" or job.truncation.cutoff == 0:
        return strict.widths, strict.widths
    engine = new_engine(replace(job, truncation=replace(job.truncation, max_bond=SCOUT_BOND)))
    unmoved = unmoved_fraction(job.truncation) * abs(job.wall.step)
    widths, gates = list[tuple[int, int]](), 0.0
    while len(widths) < job.periods and gates < SCOUT_GATES:
        change = engine.advance().change
        widths.append((len(change), int(np.sum(abs(change) >= unmoved))))
        gates += 1 + len(change) * len(job.circuit.layers) / job.circuit.cell
    window, front = (_as_front(known, job.periods) for known in np.array(widths, dtype=float).T)
    return window, front


def _as_front(known: Reals, periods: int) -> Reals:
    """A power law falls short of a ballistic front, and a straight line outruns a diffusive one."""
    middle = (len(known) - 1) // 2
    slope = max(known[-1] - known[middle], 0) / max(len(known) - 1 - middle, 1)
    line = np.append(known, known[-1] + slope * np.arange(1, periods - len(known) + 1))
    mean: Reals = np.sqrt(line * _as_power_law(known, periods))
    return mean


def _trial(job: Job) -> tuple[Reals, Reals]:
    """The bond dimension and the seconds of as many periods as fit into the time allowed."""
    new_engine(job).advance()  # The first gate loads libraries, and may compile.
    engine, bonds, seconds = new_engine(job), list[int](), list[float]()
    deadline = perf_counter() + TRIAL_SECONDS
    while len(bonds) < job.periods:
        start = perf_counter()
        bonds.append(engine.advance().bond_dimension)
        seconds.append(perf_counter() - start)
        growth = (bonds[-1] / bonds[-2]) ** 3 if len(bonds) > 1 else 1
        left = deadline - perf_counter()
        if left < 0 or seconds[-1] * growth > left + TRIAL_SECONDS:
            break
    return np.array(bonds, dtype=float), np.array(seconds)


def _as_power_law(known: Reals, periods: int) -> Reals:
    """Continue a series that does not fall, with the exponent of its later half."""
    last = len(known)
    middle = (last + 1) // 2
    ratio = max(known[-1], 1) / max(known[middle - 1], 1)
    exponent = max(math.log(ratio) / math.log(last / middle), 0) if last > middle else 1
    return np.append(known, known[-1] * (np.arange(last + 1, periods + 1) / last) ** exponent)


def _profile(job: Job, course: Course, t: int) -> tuple[Reals, Reals]:
    """The bond dimensions across a period's window, and the share of its sites that has each."""
    half, bond = max(course.widths[t] / 2, 1), course.bonds[t]
    steps = math.ceil(min(half, math.log(bond, GROWTH_PER_SITE) + 1))
    sizes = np.minimum(GROWTH_PER_SITE ** np.arange(1, steps + 1), bond)
    shares = np.append(np.ones(steps - 1), half - steps + 1) / half
    outer = min(max(course.outer_shares[t] - shares[:-1].sum(), 0), shares[-1])
    shares[-1] -= outer
    outer_size = min(sizes[-1], outer_bond(job.truncation.max_bond))
    return np.append(sizes, outer_size), np.append(shares, outer)


def _seconds(job: Job, course: Course) -> Reals:
    model = cost.MPS_COSTS[job.spec.engine, job.truncation.method]
    sampled = np.unique(np.geomspace(1, job.periods, 200).round().astype(int)) - 1
    profiles = (_profile(job, course, t) for t in sampled)
    per_gate = [model.seconds(sizes) @ shares for sizes, shares in profiles]
    seconds: Reals = course.gates * np.interp(np.arange(job.periods), sampled, per_gate)
    return seconds


def _estimate(job: Job, course: Course, gates: int, ranks: int, slowness: float) -> Estimate:
    memory = 8.0 * RESULT_ARRAYS * (job.periods + 1) * job.wall.length
    if job.spec.engine == "exact":
        entries = 4**job.wall.length
        memory += cost.EXACT_LIBRARY_BYTES + cost.EXACT_BYTES * entries
        applied = job.periods * len(list(job.circuit.gates(job.wall.length)))  # it skips none
        return Estimate(
            gates, int(memory), applied * (1e-4 + entries * cost.EXACT_SECONDS_PER_GATE)
        )
    model = cost.MPS_COSTS[job.spec.engine, job.truncation.method]
    sizes, shares = _profile(job, course, -1)
    state = model.site_bytes * course.widths[-1] * (sizes**2 @ shares)
    memory += model.library_bytes + state / ranks + model.workspace_bytes * sizes.max() ** 2
    return Estimate(gates, int(memory), float(slowness * _seconds(job, course).sum() / ranks))
