"""A sweep as Slurm arrays."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from circuitsim.batch import slurm_commands
from circuitsim.batch.folder import SLURM_FILES, Point, write_sweep, write_text
from circuitsim.batch.grid import Grid, Plan, taking_folder
from circuitsim.batch.slurm_commands import SlurmError
from circuitsim.batch.slurm_options import SlurmOptions
from circuitsim.batch.slurm_script import (
    array_options,
    array_script,
    check_slurm_can_name,
    resource_options,
)
from circuitsim.batch.status import PointStatus
from circuitsim.errors import InputError
from circuitsim.paths import as_path
from circuitsim.spec import SpecSource


@dataclass(frozen=True)
class Array:
    """One Slurm script and its points. `job_id` is None if it was only written."""

    script: Path
    points: tuple[Point, ...]
    job_id: int | None


class Submission(NamedTuple):
    """What was submitted, and the status that each point of the grid had before."""

    arrays: list[Array]
    statuses: list[PointStatus]


def submit_sweep(
    spec: SpecSource | Grid,
    folder: Path | str,
    options: SlurmOptions | None = None,
    *,
    dry_run: bool = False,
) -> Submission:
    """Submit to Slurm the points of a grid that are neither done nor queued.

    Args:
        spec: As for `run`, with the grid under `sweep`.
        folder: The sweep's folder, which is made if it is missing.
        options: What to ask of Slurm. Time and memory are estimated unless they are given.
        dry_run: Only write the scripts.

    Returns:
        The job `arrays`, each with its `script`, `points` and `job_id`, and the `statuses` that
        the points had before.

    >>> grid = {"geometry": "brickwork", "tau": 1, "periods": 2, "sweep": {"mu": [1, 2]}}
    >>> options = circuitsim.SlurmOptions(partition="cpu")
    >>> arrays, statuses = circuitsim.submit_sweep(grid, "grid", options, dry_run=True)
    >>> len(arrays[0].points)
    2
    """
    folder, options = as_path(folder), options or SlurmOptions()
    check_slurm_can_name(folder)
    if not (dry_run or slurm_commands.slurm_is_installed()):
        raise InputError(
            "there is no sbatch here. Run this on the cluster's login node, "
            "or add --dry-run to write the script only."
        )
    slurm_commands.check_one_cluster()
    with taking_folder(spec, folder, ranks=options.ranks, must_know_queue=not dry_run) as plan:
        arrays = _submit_missing(plan, options, dry_run) if plan.missing else []
    return Submission(arrays, plan.statuses)


def _submit_missing(plan: Plan, options: SlurmOptions, dry_run: bool) -> list[Array]:
    """Submit the missing points as arrays.

    Slurm accepts an array whole or not at all, so an array that exceeds a limit on jobs is halved.
    """
    sweep, waiting, size = plan.sweep, plan.missing_points, _max_array_size(dry_run)
    resources = resource_options(options, list(plan.missing.values()))
    arrays: list[Array] = []
    while group := tuple(waiting[:size]):
        members = tuple(point.name for point in group)
        name = slurm_commands.job_name(sweep.folder, members)
        directives = resources + array_options(sweep.folder, name, len(group), options.throttle)
        script = sweep.folder / SLURM_FILES / f"{name}.sbatch"
        write_text(script, array_script(sweep.folder, members, directives, options))
        # Recorded first, so that whatever reaches the queue is known to be there.
        recorded = replace(sweep, arrays=tuple(dict.fromkeys([*sweep.arrays, members])))
        write_sweep(recorded)
        # SBATCH_ variables would win over the script's lines, but not over arguments.
        arguments = [word for words in directives for word in words]
        if options.throttle and arrays:  # Slurm's throttle holds only within one array.
            arguments.append(f"--dependency=afterany:{arrays[-1].job_id}")
        try:
            job_id = None if dry_run else slurm_commands.submit(script.absolute(), arguments)
        except SlurmError as error:
            if error.is_too_many_jobs and recorded != sweep:
                write_sweep(sweep)
                script.unlink()
            if not (error.is_too_many_jobs and len(group) > 1):
                raise _with_the_way_on(error, arrays, len(waiting)) from None
            size = len(group) // 2
        else:
            arrays.append(Array(script, group, job_id))
            sweep, waiting = recorded, waiting[size:]
    return arrays


def _max_array_size(dry_run: bool) -> int:
    try:
        return slurm_commands.max_array_size()
    except SlurmError:
        if dry_run:  # A script may be written where there is no Slurm to ask.
            return slurm_commands.DEFAULT_MAX_ARRAY_SIZE
        raise


def _with_the_way_on(error: SlurmError, arrays: list[Array], left: int) -> SlurmError:
    lines = [str(error)]
    if arrays:
        count = sum(len(array.points) for array in arrays)
        jobs = ", ".join(str(array.job_id) for array in arrays)
        lines.append(f"Submitted {count} of {count + left} points, as job {jobs}.")
    if error.is_too_many_jobs:
        lines.append(f"If you have too many jobs, repeat the command as they end: {left} to go.")
    elif arrays:
        lines.append("The same command submits the rest.")
    return SlurmError("\n".join(lines))
