"""What `sweep` and `counting` share: where their points run, and how that is reported."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from circuitsim.batch.slurm_options import SlurmOptions
from circuitsim.batch.status import PointStatus, tally
from circuitsim.batch.submit import Submission
from circuitsim.cli.options import echo_json
from circuitsim.cli.status import echo_points
from circuitsim.errors import InputError

# Each field of SlurmOptions: its flags, what they take, and their help.
SLURM_FLAGS = {
    "partition": ("--partition", "NAME", "the partition."),
    "account": ("--account", "NAME", "the account."),
    "time": ("--time", "LIMIT", "the limit of one job, such as 4:00:00 or 2-0."),
    "cpus": ("--cpus", "N", "CPUs for each rank."),
    "ranks": ("--ranks", "N", "MPI ranks for each point."),
    "mpi": ("--mpi", "TYPE", "the type for srun --mpi."),
    "memory": ("--memory --mem", "SIZE", "for each rank, as 4G.  [default: twice the estimate]"),
    "throttle": ("--throttle", "N", "the most points that run at once."),
    "grace": ("--grace", "SECONDS", "stop this long before the limit.  [default: estimated]"),
    "max_requeues": ("--max-requeues", "N", "how often a point may requeue itself."),
    "setup": ("--setup", "LINE", "a shell line to run first, such as 'module load python'."),
    "directives": ("--directive", "OPTION", "a further sbatch option, such as --qos=long."),
}


def batch_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command `jobs`, `slurm`, `dry_run`, and every field of SlurmOptions."""
    for name, (flags, metavar, text) in reversed(SLURM_FLAGS.items()):
        default = getattr(SlurmOptions, name)
        command = click.option(
            *flags.split(),
            name,
            metavar=metavar,
            type=int if metavar in ("N", "SECONDS") else str,
            default=default,
            show_default=bool(default),
            multiple=default == (),
            help=f"Slurm: {text} May be repeated." if default == () else f"Slurm: {text}",
        )(command)
    return _jobs_option(_slurm_option(_dry_run_option(command)))


_jobs_option = click.option(
    "-j", "--jobs", metavar="N", default=1, show_default=True, help="Points to run at once, here."
)
_slurm_option = click.option("--slurm", is_flag=True, help="Submit a Slurm array instead.")
_dry_run_option = click.option(
    "--dry-run", is_flag=True, help="Write the folder and any script, but start nothing."
)


def slurm_options(slurm: bool, **resources: Any) -> SlurmOptions | None:
    """What is asked of Slurm, or None to run here. An option that would do nothing is refused."""
    context = click.get_current_context()
    for name in ["jobs"] if slurm else SLURM_FLAGS:
        if context.get_parameter_source(name) is ParameterSource.COMMANDLINE:
            if slurm:
                raise InputError("--jobs is for local sweeps. With --slurm, use --throttle.")
            raise InputError(f"{SLURM_FLAGS[name][0].split()[0]} has no effect without --slurm.")
    return SlurmOptions(**resources) if slurm else None


def report_points(folder: Path, statuses: Sequence[PointStatus], as_json: bool) -> None:
    if as_json:
        echo_points(statuses)
    else:
        click.echo(f"{folder}: {tally(statuses)}")


def report_submission(folder: Path, submission: Submission, as_json: bool) -> None:
    arrays, statuses = submission
    if as_json:
        listed = [
            {"script": a.script, "job_id": a.job_id, "points": [p.name for p in a.points]}
            for a in arrays
        ]
        echo_json({"arrays": listed})
        return
    click.echo(f"{folder}: {tally(statuses)}")
    for array in arrays:
        what = f"Submitted job {array.job_id} with" if array.job_id else "Wrote a script for"
        click.echo(f"{what} {len(array.points)} of them: {array.script}")
    if not arrays:
        click.echo("Nothing to submit.")
