"""Where each point of a sweep stands, from its files and from the queue."""

import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

from circuitsim.batch.folder import Point, read_sweep
from circuitsim.batch.run_log import last_attempt, read_log
from circuitsim.batch.slurm_commands import Task, queued_points
from circuitsim.batch.slurm_script import slurm_output_file
from circuitsim.errors import InputError
from circuitsim.experiments.identity import differences
from circuitsim.experiments.job import plan_job
from circuitsim.paths import as_path
from circuitsim.results.files import load
from circuitsim.results.run import Results
from circuitsim.simulation.output_lock import is_locked
from circuitsim.spec import stored_spec
from circuitsim.storage.results_file import open_results
from circuitsim.text import counted

State = Literal["done", "running", "queued", "stopped", "failed", "not started"]


@dataclass(frozen=True)
class PointStatus:
    """`periods_done` counts the periods that are saved, and `queue` is the job's Slurm state.

    A point is "stopped" when it was interrupted in good order. `cause` says why it stopped or
    failed, where that is known.
    """

    point: Point
    state: State
    periods_done: int
    queue: str | None = None
    cause: str | None = None


def sweep_status(folder: Path | str) -> list[PointStatus]:
    """Find where each point of a sweep stands.

    Args:
        folder: The sweep's folder.

    Returns:
        For each `point`, its `state`, its `periods_done`, and the `cause` if it has failed.

    >>> grid = {"geometry": "brickwork", "tau": 1, "periods": 2, "sweep": {"mu": [1, 2]}}
    >>> planned = circuitsim.run_sweep(grid, "grid", dry_run=True)
    >>> [status.state for status in circuitsim.sweep_status("grid")]
    ['not started', 'not started']
    """
    sweep = read_sweep(as_path(folder))
    queued = queued_points(sweep)
    return [status_of(point, queued.get(point.name)) for point in sweep.points]


def status_of(point: Point, task: Task | None = None) -> PointStatus:
    # In the order in which they change, so that a run that ends meanwhile is not taken for dead.
    is_running = is_locked(point.results_file)
    attempt = last_attempt(point.log_file)
    periods_done, has_ended_early, damage = 0, False, None
    try:
        if point.results_file.exists():
            with open_results(point.results_file) as file:
                periods_done = file.last_period
                may_have_ended = 0 < periods_done < point.periods and file.complete
            has_ended_early = may_have_ended and _is_fulfilled(point)
    except InputError as error:
        damage = str(error)

    state: State
    cause = None
    if periods_done >= point.periods or has_ended_early:
        state = "done"
    elif is_running or (task and task.state == "RUNNING"):
        state = "running"
    elif task:
        state = "queued"
    elif damage:
        state, cause = "failed", damage
    elif attempt is None:
        state = "stopped" if periods_done else "not started"
    else:
        job, folder = attempt.slurm_job, point.folder.parent
        cause = attempt.cause(read_log(slurm_output_file(folder, job)) if job else "")
        state = "failed" if attempt.failed else "stopped"
    return PointStatus(point, state, periods_done, str(task) if task else None, cause)


def _is_fulfilled(point: Point) -> bool:
    """Whether a run has nothing left to do, as when it is steady or its state has overflowed."""
    return load(point.results_file).fulfils(plan_job(stored_spec(point.spec)))


def results_at(point: Point) -> Results:
    """Load a point's results. Raises InputError if they belong to another spec than its own."""
    results, planned = load(point.results_file), plan_job(stored_spec(point.spec)).spec
    if unlike := differences(stored_spec(results.spec), planned, but=["symmetry"]):
        raise InputError(
            f"{point.results_file} holds other physics than its point ({'; '.join(unlike)}). "
            "Move it and its checkpoint away, and run the sweep again."
        )
    return results


def report_point(status: PointStatus) -> None:
    cause = f": {status.cause} (see {status.point.log_file})" if status.cause else ""
    print(f"{status.point.name} {status.state}{cause}", file=sys.stderr)


def tally(statuses: Sequence[PointStatus]) -> str:
    """Count the points in each state, as in "6 points: 5 done, 1 failed"."""
    counts = Counter(status.state for status in statuses)
    parts = ", ".join(f"{counts[state]} {state}" for state in get_args(State) if counts[state])
    return f"{counted(len(statuses), 'point')}: {parts}"
