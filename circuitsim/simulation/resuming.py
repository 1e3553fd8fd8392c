"""What an earlier run left at an output, and how a new one goes on from it with nothing lost."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from circuitsim.errors import DamagedFile, InputError, warn, worded
from circuitsim.experiments.identity import differences_from, going_on_from
from circuitsim.experiments.job import Job, plan_job
from circuitsim.results.files import load
from circuitsim.results.run import Results
from circuitsim.spec import stored_spec
from circuitsim.spec.continuous_time import step_of
from circuitsim.storage.checkpoint import Checkpoint, open_checkpoint, state_path


@dataclass(frozen=True)
class EarlierWork:
    """The `job` that goes on from the periods in the results file and in the checkpoint.

    A file that is missing holds 0. `finished` is the results, where they leave nothing to do.
    `damage` is what is wrong with results that are to be made again from the checkpoint.
    """

    job: Job
    in_results: int = 0
    in_checkpoint: int = 0
    finished: Results | None = None
    damage: str | None = None


def find_earlier_work(job: Job, output: Path) -> EarlierWork:
    """Find what an output already holds. Raises InputError unless it is a stage of this job."""
    try:
        results = None if _is_vacant(output) else load(output)
    except InputError as error:
        if _is_vacant(state_path(output)):
            raise InputError(f"{error}. {_remedy()}.") from None
        if not isinstance(error, DamagedFile):
            raise InputError(
                f"{error}. To keep the work in {state_path(output)}, move {output.name} away, and "
                f"it is made again from that. Otherwise: {_remedy()}."
            ) from None
        return replace(_going_on(job, None, output), damage=str(error))
    return _going_on(job, results, output)


def finished_results(job: Job, output: Path) -> Results | None:
    """The results at an output if they leave nothing to do, so that nothing need be written."""
    with suppress(InputError, OSError):
        return find_earlier_work(job, output).finished if output.is_file() else None
    return None


def set_aside(output: Path, damage: str) -> None:
    """Make room for new results, and keep the damaged ones, to which a user may have added."""
    damaged = output.resolve()
    names = (damaged.with_name(f"{damaged.name}.damaged{n or ''}") for n in count())
    kept = next(name for name in names if not name.exists())
    try:
        damaged.rename(kept)
    except OSError as error:
        raise InputError(f"{damage}. It cannot be moved away: {error.strerror}") from None
    warn(f"{damage}. It is kept as {kept.name}, and the results are made from the checkpoint.")


def _going_on(job: Job, results: Results | None, output: Path) -> EarlierWork:
    in_results, finished, checkpoint = 0, None, None
    if results:
        in_results = int(results.t[-1])
        job = _with_the_same_physics(job, results.spec, output)
        finished = results if results.fulfils(job) else None
    try:
        if found := _read_checkpoint(state_path(output)):
            job, checkpoint = _with_the_same_physics(job, found.spec, state_path(output)), found
    except InputError:
        if not finished:
            raise
    job = _never_shortened(job, max(in_results, checkpoint.period if checkpoint else 0), output)
    if finished and not (checkpoint and checkpoint.period > in_results):
        _warn_of_other_rows(job, finished.spec, output)
        job = _measuring_as_before(job, finished.spec, output)
        return EarlierWork(job, in_results, finished=finished)

    obstacle = f"{state_path(output)} is missing"
    if checkpoint:
        symmetry = stored_spec(checkpoint.spec).symmetry
        if symmetry == job.spec.symmetry:
            _warn_of_other_rows(job, checkpoint.spec, output)
            job = _measuring_as_before(job, checkpoint.spec, output)
            if (checkpoint.smaller or checkpoint.doubled) and not job.spec.measure_error:
                warn(f"the run in {output} measures its error, and goes on doing so.")
                job = plan_job(job.asked.changed({"measure_error": True}))
            job = _on_a_chain_that_holds(job, checkpoint, output)
            return EarlierWork(job, in_results, checkpoint.period)
        obstacle = f"the longer job lacks the symmetry {symmetry} of {state_path(output)}"
    if in_results or checkpoint:
        warn(
            f"{obstacle}, so the run starts again from period 0. "
            f"{output} stays as it is until the run is back at period {in_results}."
        )
    return EarlierWork(job, in_results)


def unreadable_checkpoint(error: InputError) -> InputError:
    """A refusal to read a checkpoint, with the ways out."""
    return InputError(f"{error}. {_remedy()}, or remove that file to compute it again.")


def _remedy() -> str:
    return worded(
        command="Choose another output with -o, or start afresh with --overwrite",
        python="Pass another output= (or folder=), or overwrite=True to start afresh. "
        "With save=False, run() writes no file",
    )


def _read_checkpoint(path: Path) -> Checkpoint | None:
    """The checkpoint at a path, if any. It is closed, so only its spec and period can be read."""
    if _is_vacant(path):
        return None
    try:
        with open_checkpoint(path) as saved:
            return saved
    except InputError as error:
        raise unreadable_checkpoint(error) from None


def _is_vacant(path: Path) -> bool:
    """An empty file, such as `mktemp` makes, holds nothing to lose."""
    return not path.exists() or path.stat().st_size == 0


def _with_the_same_physics(job: Job, stored_yaml: str, path: Path) -> Job:
    try:
        stored = stored_spec(stored_yaml)
    except InputError as error:
        raise InputError(f"the spec in {path} cannot be read: {error} {_remedy()}.") from None
    if differences := "; ".join(differences_from(stored, job)):
        raise InputError(f"{path} holds other physics ({differences} in this spec). {_remedy()}.")
    return going_on_from(stored, job)


def _never_shortened(job: Job, done: int, output: Path) -> Job:
    """The job, with its end put off if need be to what has been done already."""
    if done <= job.periods:
        return job
    warn(
        f"the run in {output} has done {done} periods, more than the {job.periods} asked for, "
        f"and all of them are kept. To end at {job.periods}, use another output."
    )
    step = step_of(job.spec) if job.spec.time else None
    return plan_job(job.asked.changed({"time": done * step.dt} if step else {"periods": done}))


def _on_a_chain_that_holds(job: Job, checkpoint: Checkpoint, output: Path) -> Job:
    """The chain that `time` chooses is shorter than the strict cone, so its ends can matter."""
    sites = job.experiment.sites
    if checkpoint.length < sites and checkpoint.last_usable_period < checkpoint.period:
        raise InputError(
            f"the fronts have reached the ends of the {checkpoint.length} sites in "
            f"{output}, so the run cannot go on in a longer chain. Give a larger L. "
            f"{_remedy()}."
        )
    return job.on_chain(max(sites, checkpoint.length)) if job.spec.time else job


def _measuring_as_before(job: Job, stored_yaml: str, output: Path) -> Job:
    """The runs that measure the errors cannot join a run half way."""
    if not (job.smaller_bonds or job.doubled_step) or stored_spec(stored_yaml).measure_error:
        return job
    warn(
        f"the run in {output} began with measure_error: false, and stays so. To measure its "
        "error, use `converge`, which reuses it."
    )
    return plan_job(job.asked.changed({"measure_error": False}))


def _warn_of_other_rows(job: Job, stored_yaml: str, output: Path) -> None:
    before = stored_spec(stored_yaml).record_every or 1
    if job.asked.record_every not in (None, before):
        warn(
            f"the periods in {output} stay as they were recorded, with record_every: {before}. "
            f"Only later ones follow record_every: {job.record_every}."
        )
