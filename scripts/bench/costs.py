"""Fit the constants of the cost model on this machine, and check it on other jobs."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from circuitsim.arrays import Reals
from circuitsim.engines import cost_constants
from circuitsim.engines.cost_constants import FITTED
from circuitsim.simulation.estimate import estimate, peak_bytes, period_seconds, state_bytes
from circuitsim.simulation.spreading import Spreading
from scripts.bench.cost_jobs import CHECKED, COMPILING, MOST_PERIODS, TO_FIT
from scripts.bench.course import Course, measured
from scripts.bench.table import heading, row

# A constant that the jobs hardly determine stays near its present value, by so weak a pull.
PULL = 0.03


def fit_costs() -> None:
    """Rewrite the constants, from short runs."""
    _compile()
    fit([measured({"periods": MOST_PERIODS} | keys, seconds) for seconds, keys in TO_FIT])
    path = Path(cost_constants.__file__)
    head = path.read_text().partition("{")[0]
    lines = [f'    "{name}": {values},\n' for name, values in FITTED.items()]
    path.write_text("".join([head, "{\n", *lines, "}\n"]))


def estimates() -> None:
    """`run --dry-run` beside the run, for jobs that are not in the fit."""
    _compile()
    heading("Estimated / measured", "job", "CPU seconds", "peak MB")
    for name, keys in CHECKED.items():
        course = measured(keys)
        cost = estimate(course.job)
        seconds = f"{cost.seconds:.1f} / {sum(course.seconds):.1f}"
        row(name, seconds, f"{cost.memory_bytes / 1e6:.0f} / {course.peak_bytes / 1e6:.0f}")


def _compile() -> None:
    for keys in COMPILING:
        measured(keys)


def fit(courses: Sequence[Course]) -> None:
    """Set `FITTED`. Each part rests on those before it."""
    runs = [(Spreading(course.job), course) for course in courses]
    for prefix, misses in PARTS.items():
        _fit_part([name for name in FITTED if name.startswith(prefix)], misses, runs)


Misses = Callable[[Spreading, Course], Iterator[Reals]]


def _fit_part(names: list[str], misses: Misses, runs: list[tuple[Spreading, Course]]) -> None:
    """Least squares in the logarithms, of the constants as of what they predict."""
    start = np.log(np.concatenate([FITTED[name] for name in names]))

    def take(values: Reals) -> None:
        remaining = iter(values.tolist())
        FITTED.update({name: [next(remaining) for _ in FITTED[name]] for name in names})

    def residuals(logarithms: Reals) -> Reals:
        take(np.exp(logarithms))
        each = [miss for run in runs for miss in misses(*run)]
        return np.concatenate([*each, PULL * (logarithms - start)])

    best = least_squares(residuals, start, ftol=1e-3).x
    take(np.array([float(f"{value:.3g}") for value in np.exp(best)]))


def _over_time(spreading: Spreading, foreseen: Reals, found: Sequence[float]) -> Reals:
    """Every job counts alike, and its later periods most. The first also loads libraries."""
    t = spreading.t
    weights = np.diff(t, prepend=0) * (t - 1)
    ratios = foreseen / np.array(found)[t.astype(int) - 1]
    miss: Reals = np.log(ratios) * np.sqrt(weights / max(weights.sum(), 1))
    return miss


def _of_widths(spreading: Spreading, course: Course) -> Iterator[Reals]:
    for foreseen, found in zip(spreading.widths(), np.transpose(course.widths), strict=True):
        if spreading.job.experiment.length and spreading.job.spec.engine == "blocks":
            yield _over_time(spreading, foreseen + 1, found + 1)


def _of_bonds(spreading: Spreading, course: Course) -> Iterator[Reals]:
    if spreading.job.spec.engine != "exact":
        largest = spreading.bonds(spreading.job.truncation)[0].max(axis=0)
        yield _over_time(spreading, largest, course.bonds)


def _of_seconds(spreading: Spreading, course: Course) -> Iterator[Reals]:
    yield _over_time(spreading, period_seconds(spreading), course.seconds)


def _of_state(spreading: Spreading, course: Course) -> Iterator[Reals]:
    if spreading.job.spec.engine != "exact" and spreading.job.spec.max_bond == course.bonds[-1]:
        yield np.log([state_bytes(spreading, spreading.job) / course.state_bytes])


def _of_peak(spreading: Spreading, course: Course) -> Iterator[Reals]:
    """Libraries are most of a short job's memory, so a small miss counts for much."""
    yield 10 * np.log([peak_bytes(spreading) / course.peak_bytes])


PARTS: dict[str, Misses] = {
    "front": _of_widths,
    "bond": _of_bonds,
    "milliseconds": _of_seconds,
    "site bytes": _of_state,
    "bytes": _of_peak,
}
