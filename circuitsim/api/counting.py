"""`counting`: the cumulants of the magnetization that crosses the wall."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from circuitsim.batch.local import run_sweep
from circuitsim.batch.slurm_options import SlurmOptions
from circuitsim.batch.status import PointStatus, tally
from circuitsim.batch.submit import submit_sweep
from circuitsim.batch.tilted_runs import TiltedRuns, plan_tilted_runs
from circuitsim.errors import CircuitsimError, CircuitsimWarning, InputError, RunStopped
from circuitsim.spec import SpecSource, read_spec
from circuitsim.storage.counting import FILE_NAME, Counting, save_counting


def counting(
    spec: SpecSource,
    folder: Path | str | None = None,
    *,
    jobs: int = 1,
    slurm: SlurmOptions | None = None,
    on_point_end: Callable[[PointStatus], None] = lambda status: None,
) -> Counting:
    """The mean, variance, skewness and excess kurtosis of Q at every period, with their errors.

    Q is the S^z that crosses the wall eastward between two measurements. It takes a sweep of tilted
    runs, `jobs` at a time. `folder` keeps them and counting.h5, so that the same call resumes them,
    or extends them to more periods. With `slurm`, the missing runs are submitted and RunStopped is
    raised; the same call gives the cumulants once they are done.
    """
    runs = plan_tilted_runs(read_spec(spec))
    if folder is None:
        if slurm is not None:
            raise InputError("runs on Slurm need a folder to be kept in.")
        with TemporaryDirectory(prefix="circuitsim-") as scratch:
            statuses = run_sweep(runs.grid, scratch, jobs=jobs, on_point_end=on_point_end)
            return _warning_of(replace(conclude(runs, statuses, Path(scratch)), path=None))
    runs.check_folder(Path(folder))
    if slurm is None:
        statuses = run_sweep(runs.grid, folder, jobs=jobs, on_point_end=on_point_end)
    else:
        arrays, statuses = submit_sweep(runs.grid, folder, slurm)
        if arrays:
            submitted = ", ".join(str(array.job_id) for array in arrays)
            raise RunStopped(f"submitted job {submitted}. Repeat the call when it has ended.")
    return _warning_of(conclude(runs, statuses, Path(folder)))


def _warning_of(result: Counting) -> Counting:
    for message in result.warnings:
        warnings.warn(message, CircuitsimWarning, stacklevel=3)
    return result


def conclude(runs: TiltedRuns, statuses: Sequence[PointStatus], folder: Path) -> Counting:
    """Write the cumulants to the folder, or raise if some run is not done."""
    for status in statuses:
        if status.state == "failed":
            raise CircuitsimError(
                f"{tally(statuses)}. The run {status.point.name} failed: {status.cause}"
            )
    if any(status.state != "done" for status in statuses):
        raise RunStopped(
            f"{tally(statuses)}. The rest were interrupted, or are being run elsewhere."
        )
    return save_counting(runs.gather([status.point for status in statuses]), folder / FILE_NAME)
