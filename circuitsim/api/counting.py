"""`counting`: the cumulants of the magnetization that crosses the wall."""

import sys
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from circuitsim.api.run import run
from circuitsim.batch.local import run_sweep
from circuitsim.batch.slurm_options import SlurmOptions
from circuitsim.batch.status import PointStatus, tally
from circuitsim.batch.submit import submit_sweep
from circuitsim.batch.tilted_runs import TiltedRuns, plan_tilted_runs
from circuitsim.errors import CircuitsimError, CircuitsimWarning, InputError, RunStopped
from circuitsim.spec import SpecSource, read_spec
from circuitsim.storage.counting import FILE_NAME, Counting, save_counting
from circuitsim.storage.results_file import load


def counting(
    spec: SpecSource,
    folder: Path | str | None = None,
    *,
    jobs: int = 1,
    slurm: SlurmOptions | None = None,
    progress: bool = False,
) -> Counting:
    """The mean, variance, skewness and excess kurtosis of Q at every period, with their errors.

    Q is the S^z that crosses the wall eastward between two measurements. It takes a sweep of tilted
    runs, `jobs` at a time. `folder` keeps them and counting.h5, so that the same call resumes them,
    or extends them to more periods. With `slurm`, the missing runs are submitted and RunStopped is
    raised; the same call gives the cumulants once they are done.
    """
    runs = plan_tilted_runs(read_spec(spec))
    if folder is not None:
        result = _in_folder(runs, Path(folder), jobs, slurm, progress)
    elif slurm is not None:
        raise InputError("runs on Slurm need a folder to be kept in.")
    elif jobs == 1:  # Starting a process for each run would take most of a short job.
        with warnings.catch_warnings(action="ignore", category=CircuitsimWarning):
            points = runs.grid.points
            result = runs.gather(run(point, save=False, progress=progress) for point in points)
    else:
        with TemporaryDirectory(prefix="circuitsim-") as scratch:
            result = replace(_in_folder(runs, Path(scratch), jobs, None, progress), path=None)
    for message in result.warnings:
        warnings.warn(message, CircuitsimWarning, stacklevel=2)
    return result


def _in_folder(
    runs: TiltedRuns, folder: Path, jobs: int, slurm: SlurmOptions | None, progress: bool
) -> Counting:
    def report(status: PointStatus) -> None:
        if progress:
            print(status.point.name, status.state, file=sys.stderr)

    runs.check_folder(folder)
    if slurm is None:
        return conclude(runs, run_sweep(runs.grid, folder, jobs=jobs, on_point_end=report), folder)
    arrays, statuses = submit_sweep(runs.grid, folder, slurm)
    if arrays:
        submitted = ", ".join(str(array.job_id) for array in arrays)
        raise RunStopped(f"submitted job {submitted}. Repeat the call when it has ended.")
    return conclude(runs, statuses, folder)


def conclude(runs: TiltedRuns, statuses: Sequence[PointStatus], folder: Path) -> Counting:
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
    results = (load(status.point.results_file) for status in statuses)
    return save_counting(runs.gather(results), folder / FILE_NAME)
