"""Running a spec: start it, resume it or extend it, and write its results."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from circuitsim.errors import CircuitsimError, CircuitsimWarning, InputError, RunStopped
from circuitsim.simulation.claim import claiming
from circuitsim.simulation.clock import Clock
from circuitsim.simulation.earlier_work import (
    EarlierWork,
    find_earlier_work,
    never_shortened,
    unreadable_checkpoint,
)
from circuitsim.simulation.evolution import Evolution
from circuitsim.simulation.progress import showing_progress
from circuitsim.simulation.signals import StopRequest, stop_on_signals
from circuitsim.simulation.threads import limited_threads
from circuitsim.spec import Job, SpecSource, plan_job, read_spec
from circuitsim.spec.job import new_engine
from circuitsim.storage.atomic import check_writable
from circuitsim.storage.checkpoint import SUFFIX, state_path
from circuitsim.storage.results import Results
from circuitsim.storage.results_file import save_results

if TYPE_CHECKING:
    from circuitsim.simulation.ranks import Leader

# Truncation takes a polarised site a little beyond ±½. This share of the wall's step is a failure.
OVERSHOOT = 0.01


def run(
    spec: SpecSource,
    output: Path | str | None = None,
    *,
    overwrite: bool = False,
    threads: int | None = None,
    max_time: float | None = None,
    checkpoint_every: float | None = None,
    progress: bool = False,
) -> Results:
    """Evolve the domain wall of a spec, write the results to `output`, and return them.

    The same call resumes a run that was stopped or killed, and extends one whose `periods` has been
    raised. A finished run is only read. With `overwrite`, whatever is at `output` is ignored.

    `max_time` and `checkpoint_every` are in seconds. RunStopped is raised, after a checkpoint, when
    the time is nearly up or on SIGTERM, SIGINT or SIGUSR2.
    """
    clock = Clock(max_time, checkpoint_every)
    job = plan_job(read_spec(spec))
    return run_job(job, output, clock, overwrite=overwrite, threads=threads, progress=progress)


def run_job(
    job: Job,
    output: Path | str | None,
    clock: Clock,
    *,
    overwrite: bool,
    threads: int | None,
    progress: bool,
    leader: "Leader | None" = None,
) -> Results:
    """`run`, in this process alone or as the `leader` of several MPI ranks."""
    path = job.spec.output if output is None else Path(output)
    _check_output(path)
    stop, start = (leader.stop, leader.new_engine) if leader else (StopRequest(), new_engine)
    with stop_on_signals(stop), claiming(path), limited_threads(threads):
        earlier = EarlierWork() if overwrite else find_earlier_work(job, path)
        job = never_shortened(job, earlier, path)
        try:
            results = earlier.finished or _evolve(
                Evolution(job, start(job)), path, earlier, clock, stop, progress
            )
        except MemoryError:
            raise CircuitsimError(
                "out of memory. `circuitsim run --dry-run` estimates how much a spec needs."
            ) from None
    _warn_of_fronts(results)
    _warn_of_impossible_spins(results, job.wall.step)
    if not results.complete:
        again = "without --overwrite" if overwrite else "unchanged"
        raise RunStopped(
            f"{stop.reason}. Period {results.t[-1]} of {job.periods} is saved in "
            f"{state_path(path)}; to go on, repeat the command {again}."
        )
    return results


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
            evolution.advance()
            history = evolution.history
            report(evolution.period, history.bond_dimension[-1])
            if clock.is_running_out(history.seconds[-1]):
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


def _warn_of_fronts(results: Results) -> None:
    usable = results.last_usable_period
    if usable < results.t[-1]:
        warnings.warn(
            f"the fronts reach the ends of the chain in period {usable + 1}, so fits stop at "
            f"period {usable}. To use every period, raise L; a periodic geometry may leave it out.",
            CircuitsimWarning,
            stacklevel=3,
        )


def _warn_of_impossible_spins(results: Results, step: float) -> None:
    sizes = np.maximum(results.magnetization.max(axis=1), -results.magnetization.min(axis=1))
    impossible = sizes > 0.5 + max(OVERSHOOT * abs(step), 1e-12)
    if impossible.any():
        warnings.warn(
            f"the truncation has broken down by period {impossible.argmax()}: |⟨s^z⟩| reaches "
            f"{sizes.max():.3g}, and no state has more than 1/2. Raise max_bond.",
            CircuitsimWarning,
            stacklevel=3,
        )
