"""What `sweep` and `counting` share: where their points run, and how that is reported."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from circuitsim.batch.slurm_options import SlurmOptions
from circuitsim.cli.options import echo_json
from circuitsim.errors import InputError

if TYPE_CHECKING:
    from circuitsim.batch.status import PointStatus
    from circuitsim.batch.submit import Array

Callback = Callable[..., None]

SLURM_ONLY = [field.name for field in fields(SlurmOptions)]


def _slurm_option(*names: str, help: str, **settings: Any) -> Callable[[Callback], Callback]:
    return click.option(*names, help=f"Slurm: {help}", show_default=True, **settings)


_OPTIONS = [
    click.option(
        "-j",
        "--jobs",
        metavar="N",
        default=1,
        show_default=True,
        help="Points to run at once, here.",
    ),
    click.option("--slurm", is_flag=True, help="Submit the points as a Slurm array instead."),
    click.option(
        "--dry-run", is_flag=True, help="Write the folder and any script, but start nothing."
    ),
    _slurm_option("--partition", metavar="NAME", help="the partition."),
    _slurm_option("--account", metavar="NAME", help="the account."),
    _slurm_option("--time", metavar="LIMIT", help="the limit of one job, such as 4:00:00 or 2-0."),
    _slurm_option("--cpus", metavar="N", default=SlurmOptions.cpus, help="CPUs for each rank."),
    _slurm_option(
        "--ranks", metavar="N", default=SlurmOptions.ranks, help="MPI ranks for each point."
    ),
    _slurm_option(
        "--mpi", metavar="TYPE", default=SlurmOptions.mpi, help="the type for srun --mpi."
    ),
    _slurm_option(
        "--memory",
        "--mem",
        metavar="SIZE",
        help="memory for each rank, such as 4G.  [default: twice the estimate]",
    ),
    _slurm_option("--throttle", metavar="N", type=int, help="the most points that run at once."),
    _slurm_option(
        "--grace",
        metavar="SECONDS",
        type=int,
        help="stop this long before the limit.  [default: from the estimate]",
    ),
    _slurm_option(
        "--max-requeues",
        metavar="N",
        default=SlurmOptions.max_requeues,
        help="how often a point may requeue itself.",
    ),
    _slurm_option(
        "--setup",
        metavar="LINE",
        multiple=True,
        help="a shell line to run first, such as 'module load python'. May be repeated.",
    ),
    _slurm_option(
        "--directive",
        "directives",
        metavar="OPTION",
        multiple=True,
        help="a further sbatch option, such as --qos=long. May be repeated.",
    ),
]


def batch_options(command: Callback) -> Callback:
    """Gives a command `jobs`, `slurm`, `dry_run`, and every field of SlurmOptions."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def refuse_unused_options(slurm: bool) -> None:
    context = click.get_current_context()
    for option in context.command.params:
        if context.get_parameter_source(option.name or "") is not ParameterSource.COMMANDLINE:
            continue
        if slurm and option.name == "jobs":
            raise InputError("--jobs is for local sweeps. With --slurm, use --throttle.")
        if not slurm and option.name in SLURM_ONLY:
            raise InputError(f"{option.opts[0]} has no effect without --slurm.")


def report_submission(
    folder: Path, arrays: Sequence["Array"], statuses: Sequence["PointStatus"], as_json: bool
) -> None:
    from circuitsim.batch.status import tally

    if as_json:
        listed = [
            {"script": a.script, "job_id": a.job_id, "points": [point.name for point in a.points]}
            for a in arrays
        ]
        echo_json({"arrays": listed})
        return
    click.echo(f"{folder}: {tally(statuses)}")
    for array in arrays:
        what = (
            "Wrote a script for" if array.job_id is None else f"Submitted job {array.job_id} with"
        )
        click.echo(f"{what} {len(array.points)} of them: {array.script}")
    if not arrays:
        click.echo("Nothing to submit.")
