"""`counting`: the cumulants of the magnetization that crosses the wall."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from circuitsim.batch.local import run_sweep
from circuitsim.batch.slurm_options import SlurmOptions
from circuitsim.batch.status import PointStatus, report_point, results_at, tally
from circuitsim.batch.submit import Submission, submit_sweep
from circuitsim.batch.tilted_runs import TiltedRuns, plan_tilted_runs
from circuitsim.errors import CircuitsimError, InputError, RunStopped, hearing_warnings, warn_of
from circuitsim.experiments.advice import read_spec
from circuitsim.experiments.job import plan_job
from circuitsim.paths import as_path
from circuitsim.report.counting import Counting
from circuitsim.simulation.run import run_in_memory
from circuitsim.spec import SpecSource
from circuitsim.storage.counting import FILE_NAME, save_counting


class WaitingForSlurm(RunStopped):
    """Runs have been submitted, or are still in the queue."""

    submission: Submission


def counting(
    spec: SpecSource,
    folder: Path | str | None = None,
    *,
    jobs: int = 1,
    slurm: SlurmOptions | None = None,
    progress: bool = False,
    dry_run: bool = False,
) -> Counting | Any:  # A plain union would break typed callers.
    """Find the cumulants of Q, the S^z that crosses the wall eastward between two measurements.

    They come from a sweep of tilted runs, which give ln⟨e^(λQ)⟩ at several λ.

    Args:
        spec: As for `run`. Its `delta_mu` may be 0.
        folder: Keeps the runs and counting.h5, so that the same call resumes or extends them.
        jobs: How many runs go at once.
        slurm: Submit the missing runs with these options, and raise RunStopped. The same call
            gives the cumulants once they are done.
        progress: Report on each run.
        dry_run: Prepare the folder, and any Slurm scripts, but start nothing.

    Returns:
        `mean`, `variance`, `skewness` and the excess `kurtosis` at the periods `t`, with
        `mean_error` and so on. A dry run gives the `arrays` and `statuses` of `submit_sweep`.

    >>> spec = {"geometry": "brickwork", "tau": 1, "delta_mu": 0, "periods": 1}
    >>> print(circuitsim.counting(spec).variance[1].round(4))
    0.25
    """
    runs = plan_tilted_runs(read_spec(spec))
    if folder is not None:
        runs.check_folder(folder := as_path(folder))
        if slurm is None:
            submission = Submission([], _run_here(runs, folder, jobs, progress, dry_run))
        else:
            submission = submit_sweep(runs.grid, folder, slurm, dry_run=dry_run)
        if dry_run:
            return submission
        if slurm is not None:
            _check_slurm_is_done(submission)
        result = _conclude(runs, submission.statuses, folder)
    elif slurm is not None or dry_run:
        raise InputError("runs on Slurm, and a dry run, need a folder to be kept in.")
    elif jobs == 1:  # Starting a process for each run would take most of a short job.
        with hearing_warnings():
            planned = map(plan_job, runs.grid.points)
            result = runs.gather(
                run_in_memory(job, threads=None, progress=progress) for job in planned
            )
    else:
        with TemporaryDirectory(prefix="circuitsim-") as scratch:
            statuses = _run_here(runs, Path(scratch), jobs, progress, dry_run=False)
            result = replace(_conclude(runs, statuses, Path(scratch)), path=None)
    warn_of(result.warnings)
    return result


def _run_here(
    runs: TiltedRuns, folder: Path, jobs: int, progress: bool, dry_run: bool
) -> list[PointStatus]:
    report = report_point if progress else lambda status: None
    return run_sweep(runs.grid, folder, jobs=jobs, dry_run=dry_run, on_point_end=report)


def _check_slurm_is_done(submission: Submission) -> None:
    arrays, statuses = submission
    if any(status.state != "done" for status in statuses):
        ids = ", ".join(str(array.job_id) for array in arrays)
        state = f"submitted job {ids}" if arrays else tally(statuses)
        waiting = WaitingForSlurm(f"{state}. Repeat the call when the runs have ended.")
        waiting.submission = submission
        raise waiting


def _conclude(runs: TiltedRuns, statuses: Sequence[PointStatus], folder: Path) -> Counting:
    """Write the cumulants to the folder, or raise if some run is not done."""
    for status in statuses:
        if status.state == "failed":
            raise CircuitsimError(
                f"{tally(statuses)}. The run {status.point.name} failed: {status.cause} "
                f"(see {status.point.log_file})"
            )
    if any(status.state != "done" for status in statuses):
        raise RunStopped(
            f"{tally(statuses)}. The rest were interrupted, or are being run elsewhere."
        )
    results = (results_at(status.point) for status in statuses)
    return save_counting(runs.gather(results), folder / FILE_NAME)
