"""Running a spec: start it, resume it or extend it, and write its results."""

from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING

from circuitsim.errors import (
    InputError,
    RunStopped,
    hearing_warnings,
    warn,
    warn_of,
    worded,
)
from circuitsim.experiments.identity import going_on_from
from circuitsim.experiments.job import Job, new_engine
from circuitsim.paths import as_path
from circuitsim.results.files import save_results
from circuitsim.results.run import Results
from circuitsim.simulation.clock import Clock
from circuitsim.simulation.evolution import Evolution
from circuitsim.simulation.memory import warn_of_too_little_memory
from circuitsim.simulation.output_lock import locking
from circuitsim.simulation.process import running
from circuitsim.simulation.progress import showing_progress
from circuitsim.simulation.resuming import (
    EarlierWork,
    find_earlier_work,
    finished_results,
    set_aside,
    unreadable_checkpoint,
)
from circuitsim.simulation.signals import StopRequest, interrupting_safely, stop_on_signals
from circuitsim.storage.atomic import check_writable
from circuitsim.storage.checkpoint import SUFFIX, state_path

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
        running(threads, job),
    ):
        earlier = EarlierWork(job) if overwrite else find_earlier_work(job, path)
        job = earlier.job
        if earlier.damage:
            set_aside(path, earlier.damage)
        if not earlier.finished:
            warn_of_too_little_memory(job, leader.size if leader else 1)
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
    warn_of_too_little_memory(job)
    with (
        interrupting_safely(),
        running(threads, job),
        showing_progress(job, 0, progress) as report,
    ):
        evolution = Evolution.of(job)
        while not evolution.is_complete:
            measured, _ = evolution.advance()
            report(evolution.period, measured.bond_dimension, evolution.history)
        results = evolution.results()
    _warn_of_breakdowns(results)
    return results


def output_of(job: Job, output: Path | str | None) -> Path:
    """The results file: the one that is named, or else the spec's."""
    return job.asked.output_file() if output is None else as_path(output)


def job_to_be_done(job: Job, output: Path | str | None) -> Job:
    """The job under the symmetry of the run that it would go on from, if there is one."""
    with hearing_warnings(), suppress(InputError, OSError):
        earlier = find_earlier_work(job, output_of(job, output))
        return going_on_from(earlier.job.spec, job)
    return job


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
            report(evolution.period, measured.bond_dimension, evolution.history)
            if clock.is_running_out(seconds):
                stop.ask("the time allowed is nearly up")
            if stop.reason:
                break
            if clock.checkpoint_is_due() and not evolution.is_complete:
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
    """The summary of a complete run has these too, so a command leaves them to that."""
    messages = [*filter(None, [results.fronts_warning, results.impossible_spins_warning])]
    if results.complete:
        warn_of(messages)
    else:
        for message in messages:
            warn(message)
