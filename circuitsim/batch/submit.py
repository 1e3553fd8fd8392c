"""A sweep as Slurm arrays."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from circuitsim.batch import slurm_commands
from circuitsim.batch.folder import SLURM_FILES, Point, write_sweep, write_text
from circuitsim.batch.grid import Grid, taking_folder
from circuitsim.batch.slurm_options import SlurmOptions
from circuitsim.batch.slurm_script import (
    array_options,
    array_script,
    check_slurm_can_name,
    resource_options,
)
from circuitsim.batch.status import PointStatus
from circuitsim.errors import InputError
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
    """Submit the points that are neither done nor queued, or with `dry_run` only write scripts."""
    folder, options = Path(folder), options or SlurmOptions()
    check_slurm_can_name(folder)
    if not (dry_run or slurm_commands.slurm_is_installed()):
        raise InputError(
            "there is no sbatch here. Run this on the cluster's login node, "
            "or add --dry-run to write the script only."
        )
    with taking_folder(spec, folder, ranks=options.ranks, must_know_queue=not dry_run) as plan:
        points = plan.missing_points
        if not points:
            return Submission([], plan.statuses)
        size = _max_array_size(dry_run)
        groups = [tuple(points[start : start + size]) for start in range(0, len(points), size)]
        names = [tuple(point.name for point in group) for group in groups]
        # Recorded first, so that whatever reaches the queue is known to be there.
        write_sweep(replace(plan.sweep, arrays=tuple(dict.fromkeys([*plan.sweep.arrays, *names]))))

        resources = resource_options(options, list(plan.missing.values()))
        arrays: list[Array] = []
        for group, members in zip(groups, names, strict=True):
            name = slurm_commands.job_name(folder, members)
            directives = resources + array_options(folder, name, len(group), options.throttle)
            script = folder / SLURM_FILES / f"{name}.sbatch"
            write_text(script, array_script(folder, members, directives, options))
            # SBATCH_ variables would win over the script's lines, but not over arguments.
            arguments = [word for words in directives for word in words]
            if options.throttle and arrays:  # Slurm's throttle holds only within one array.
                arguments.append(f"--dependency=afterany:{arrays[-1].job_id}")
            job_id = None if dry_run else _submit(script, arguments, arrays)
            arrays.append(Array(script, group, job_id))
    return Submission(arrays, plan.statuses)


def _max_array_size(dry_run: bool) -> int:
    try:
        return slurm_commands.max_array_size()
    except slurm_commands.SlurmError:
        if dry_run:  # A script may be written where there is no Slurm to ask.
            return slurm_commands.DEFAULT_MAX_ARRAY_SIZE
        raise


def _submit(script: Path, arguments: list[str], before: list[Array]) -> int:
    try:
        return slurm_commands.submit(script.absolute(), arguments)
    except slurm_commands.SlurmError as error:
        if not before:
            raise
        count = sum(len(array.points) for array in before)
        raise slurm_commands.SlurmError(
            f"{error}\nThe first {count} were submitted, and the same command submits the rest."
        ) from None
