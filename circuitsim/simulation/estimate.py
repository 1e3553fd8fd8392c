"""What a job will cost, before it runs."""

import math
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from circuitsim.arrays import Reals
from circuitsim.engines import cost
from circuitsim.engines.blocks.outer_bonds import outer_bond, unmoved_fraction
from circuitsim.simulation.spreading import (
    follows_the_signal,
    gates_within,
    largest_bonds,
    spin_widths,
    strict_cone,
    window_widths,
)
from circuitsim.simulation.threads import limited_threads
from circuitsim.spec import Job, plan_job
from circuitsim.spec.continuous_time import step_of, step_scaled
from circuitsim.spec.job import new_engine

# The J·dt at which a chain with a much smaller step is tried.
COARSE_STEP = 0.25
# How fast the signal spreads shows at a small bond dimension, within this many gates.
SCOUT_BOND, SCOUT_GATES = 12, 4000
TRIAL_SECONDS = 2.0
# The bond dimension grows by about this factor per site, inward from the edge of the cone.
GROWTH_PER_SITE = 2.5
# The results and their temporaries hold this many arrays of rows × L numbers.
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
    """From a model alone, for the largest bonds that are likely wherever the spin has moved."""
    if job.spec.engine == "exact":
        return _exact_estimate(job)
    widths = window_widths(job)
    course = _course(job, widths, np.minimum(spin_widths(job), widths), largest_bonds(job))
    return _estimate(job, course, ranks, _seconds(job, course).sum())


def estimate(job: Job, ranks: int = 1) -> Estimate:
    """From the job's first periods, run on this machine for a few seconds, and extrapolated."""
    if job.spec.engine == "exact":
        return _exact_estimate(job)
    tried = _with_coarse_steps(job)
    with limited_threads(1):
        widths, inner = _scout_widths(tried)
        bonds, seconds = _trial(tried)
    all_bonds = np.minimum(_as_power_law(bonds, tried.periods), job.truncation.max_bond)
    course = _course(tried, widths, inner, all_bonds)
    modelled, latest = _seconds(tried, course), slice(len(seconds) // 2, len(seconds))
    slowness = seconds[latest].sum() / modelled[latest].sum() if modelled[latest].any() else 1.0
    return _estimate(job, course, ranks, slowness * modelled.sum() * job.periods / tried.periods)


def _course(job: Job, widths: Reals, inner: Reals, bonds: Reals) -> Course:
    outer_shares = np.maximum(1 - inner / np.maximum(widths, 1), 0)
    return Course(widths, gates_within(job, widths), bonds, outer_shares)


def _with_coarse_steps(job: Job) -> Job:
    """The same evolution in fewer steps, so that a short trial sees it get under way."""
    if not (follows_the_signal(job) and (step := step_of(job.spec))):
        return job
    steps = max(math.ceil(job.periods * step.dt * step.coupling / COARSE_STEP), 1)
    if 2 * steps > job.periods:
        return job
    changes = step_scaled(job.spec, job.periods / steps) | {"periods": steps}
    return plan_job(job.spec.changed(changes | {"L": job.wall.length}))


def _scout_widths(job: Job) -> tuple[Reals, Reals]:
    """The engine's window, which may lag far behind the light cone, and the spin front's."""
    strict, _ = strict_cone(job)
    if not follows_the_signal(job):
        return strict, strict
    engine = new_engine(replace(job, truncation=replace(job.truncation, max_bond=SCOUT_BOND)))
    unmoved = unmoved_fraction(job.truncation) * abs(job.wall.step)
    widths, gates = list[tuple[int, int]](), 0.0
    while len(widths) < job.periods and gates < SCOUT_GATES:
        change = engine.advance().change
        widths.append((len(change), int(np.sum(abs(change) >= unmoved))))
        gates += 1 + len(change) * len(job.circuit.layers) / job.circuit.cell
    window, front = (_as_front(known, job.periods) for known in np.array(widths, dtype=float).T)
    return np.minimum(window, strict), np.minimum(front, strict)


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
    if job.experiment.length is None:  # A cell has no edges.
        return np.array([bond]), np.ones(1)
    steps = math.ceil(min(half, math.log(bond, GROWTH_PER_SITE) + 1))
    sizes = np.minimum(GROWTH_PER_SITE ** np.arange(1, steps + 1), bond)
    shares = np.append(np.ones(steps - 1), half - steps + 1) / half
    outer = min(max(course.outer_shares[t] - shares[:-1].sum(), 0), shares[-1])
    shares[-1] -= outer
    outer_size = min(sizes[-1], outer_bond(job.truncation.max_bond))
    return np.append(sizes, outer_size), np.append(shares, outer)


def _seconds(job: Job, course: Course) -> Reals:
    model = cost.mps_cost(job.spec.engine, job.truncation, job.circuit.movers)
    sampled = np.unique(np.geomspace(1, job.periods, 200).round().astype(int)) - 1
    profiles = (_profile(job, course, t) for t in sampled)
    per_gate = [model.seconds(sizes) @ shares for sizes, shares in profiles]
    seconds: Reals = course.gates * np.interp(np.arange(job.periods), sampled, per_gate)
    return seconds


def _estimate(job: Job, course: Course, ranks: int, seconds: float) -> Estimate:
    model = cost.mps_cost(job.spec.engine, job.truncation, job.circuit.movers)
    sizes, shares = _profile(job, course, -1)
    state = model.site_bytes * course.widths[-1] * (sizes**2 @ shares)
    memory = model.library_bytes + state / ranks + model.workspace_bytes * sizes.max() ** 2
    return _with_results(job, memory, seconds / ranks)


def _exact_estimate(job: Job) -> Estimate:
    entries = job.wall.spin_at(1).dimension ** (2 * job.wall.length)
    applied = job.periods * len(list(job.circuit.gates(job.wall.length)))  # it skips none
    seconds = applied * (1e-4 + entries * cost.EXACT_SECONDS_PER_GATE)
    return _with_results(job, cost.EXACT_LIBRARY_BYTES + cost.EXACT_BYTES * entries, seconds)


def _with_results(job: Job, engine_bytes: float, seconds: float) -> Estimate:
    memory = engine_bytes + 8.0 * RESULT_ARRAYS * job.rows * job.experiment.sites
    return Estimate(int(strict_cone(job)[1].sum()), int(memory), float(seconds))
