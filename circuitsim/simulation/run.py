"""Running a spec: start it, resume it or extend it, and write its results."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING

from circuitsim.errors import CircuitsimError, InputError, RunStopped, warn, worded
from circuitsim.paths import as_path
from circuitsim.simulation.clock import Clock
from circuitsim.simulation.evolution import Evolution
from circuitsim.simulation.output_lock import locking
from circuitsim.simulation.progress import showing_progress
from circuitsim.simulation.resuming import (
    EarlierWork,
    find_earlier_work,
    finished_results,
    set_aside,
    unreadable_checkpoint,
)
from circuitsim.simulation.signals import StopRequest, interrupting_safely, stop_on_signals
from circuitsim.simulation.threads import limited_threads
from circuitsim.spec import Job, going_on_from
from circuitsim.spec.job import new_engine
from circuitsim.storage.atomic import check_writable
from circuitsim.storage.checkpoint import SUFFIX, state_path
from circuitsim.storage.results import Results
from circuitsim.storage.results_file import save_results

if TYPE_CHECKING:
    from circuitsim.simulation.ranks import Leader

# Set on the first of several MPI ranks, whose runs are then split over them all.
LEADER: ContextVar["Leader | None"] = ContextVar("leader", default=None)


def run_job(
    job: Job,
    output: Path | str | None,
    clock: Clock,
    *,
    overwrite: bool,
    threads: int | None,
    progress: bool,
) -> Results:
    """Run a job into its output, in this process alone or as the leader of several MPI ranks."""
    path, leader = output_of(job, output), LEADER.get()
    try:
        _check_output(path)
    except InputError:
        if overwrite or not (finished := finished_results(job, path)):
            raise
        _warn_of_breakdowns(finished)
        return finished
    stop, start = (leader.stop, leader.new_engine) if leader else (StopRequest(), new_engine)
    with (
        stop_on_signals(stop),
        locking(path),
        limited_threads(threads, job),
        _naming_lack_of_memory(),
    ):
        earlier = EarlierWork(job) if overwrite else find_earlier_work(job, path)
        job = earlier.job
        if earlier.damage:
            set_aside(path, earlier.damage)
        results = earlier.finished or _evolve(
            Evolution.of(job, start), path, earlier, clock, stop, progress
        )
    _warn_of_breakdowns(results)
    if not results.complete:
        again = worded(
            command=f"the command {'without --overwrite' if overwrite else 'unchanged'}",
            python=f"the call {'without overwrite=True' if overwrite else 'unchanged'}",
        )
        raise RunStopped(
            f"{stop.reason}. Period {results.t[-1]} of {job.periods} is saved in "
            f"{state_path(path)}; to go on, repeat {again}."
        )
    return results


def run_in_memory(job: Job, *, threads: int | None, progress: bool) -> Results:
    """Run a job from its start to its end, and touch no file."""
    with (
        interrupting_safely(),
        limited_threads(threads, job),
        _naming_lack_of_memory(),
        showing_progress(job, 0, progress) as report,
    ):
        evolution = Evolution.of(job)
        while not evolution.is_complete:
            measured, _ = evolution.advance()
            report(evolution.period, measured.bond_dimension)
        results = evolution.results()
    _warn_of_breakdowns(results)
    return results


def output_of(job: Job, output: Path | str | None) -> Path:
    """The results file: the one that is named, or else the spec's."""
    return job.asked.output_file() if output is None else as_path(output)


def job_to_be_done(job: Job, output: Path | str | None) -> Job:
    """The job under the symmetry of the run that it would go on from, if there is one."""
    with warnings.catch_warnings(action="ignore"), suppress(InputError, OSError):
        earlier = find_earlier_work(job, output_of(job, output))
        return going_on_from(earlier.job.spec, job)
    return job


@contextmanager
def _naming_lack_of_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise CircuitsimError(
            "out of memory. `circuitsim run --dry-run` estimates how much a spec needs."
        ) from None


def _evolve(
    evolution: Evolution,
    output: Path,
    earlier: EarlierWork,
    clock: Clock,
    stop: StopRequest,
    progress: bool,
) -> Results:
    """Advance until the job is complete or a stop is asked for. One period is always done."""

    def save() -> Results:
        with clock.timing_a_checkpoint(), stop.writing() as safe_moment:
            evolution.save(state_path(output), safe_moment)
            results = evolution.results()
            is_behind = evolution.period < earlier.in_results
            return results if is_behind else save_results(results, output)

    if earlier.in_checkpoint:
        try:
            with clock.timing_a_checkpoint():
                evolution.restore(state_path(output))
        except InputError as error:
            raise unreadable_checkpoint(error) from None

    with showing_progress(evolution.job, evolution.period, progress) as report:
        while not evolution.is_complete:
            measured, seconds = evolution.advance()
            report(evolution.period, measured.bond_dimension)
            if clock.is_running_out(seconds):
                stop.ask("the time allowed is nearly up")
            if stop.reason or evolution.is_complete:
                break
            if clock.checkpoint_is_due():
                results = save()
                if stop.reason:
                    return results
                del results  # several times the size of the history
    return save()


def _check_output(output: Path) -> None:
    if output.name.endswith(SUFFIX):
        raise InputError(f"cannot write results to {output}: *{SUFFIX} is the name of a checkpoint")
    check_writable(output)
    check_writable(state_path(output))


def _warn_of_breakdowns(results: Results) -> None:
    for message in filter(None, [results.fronts_warning, results.impossible_spins_warning]):
        warn(message)
