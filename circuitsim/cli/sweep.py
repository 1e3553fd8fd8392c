"""`circuitsim sweep`"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from circuitsim.batch.slurm_options import SlurmOptions
from circuitsim.cli.batch_options import (
    batch_options,
    refuse_unused_options,
    report_submission,
)
from circuitsim.cli.options import echo_json, folder_option, json_option, set_option, spec_argument
from circuitsim.cli.status import status_fields
from circuitsim.errors import CircuitsimError, RunStopped

if TYPE_CHECKING:
    from circuitsim.spec import Spec


@click.command()
@spec_argument
@folder_option(
    required=True,
    help="The sweep's folder. It is made if it is missing.",
)
@set_option
@batch_options
@json_option
def command(
    spec: Path,
    folder: Path,
    overrides: tuple[str, ...],
    jobs: int,
    slurm: bool,
    dry_run: bool,
    as_json: bool,
    **resources: Any,
) -> None:
    """Run the grid under `sweep:` in SPEC, here or on Slurm.

    Every point is validated before any starts. Run it again to do only what is missing, also
    after adding values or periods. `status` and `collect` read the folder.
    """
    from circuitsim.batch.submit import submit_sweep
    from circuitsim.spec import read_spec

    refuse_unused_options(slurm)
    if slurm:
        options = SlurmOptions(**resources)
        arrays, statuses = submit_sweep(
            read_spec(spec, overrides), folder, options, dry_run=dry_run
        )
        report_submission(folder, arrays, statuses, as_json)
    else:
        _run(read_spec(spec, overrides), folder, jobs, dry_run, as_json)


def _run(spec: "Spec", folder: Path, jobs: int, dry_run: bool, as_json: bool) -> None:
    from circuitsim.batch.local import run_sweep
    from circuitsim.batch.status import report_point, tally

    statuses = run_sweep(spec, folder, jobs=jobs, dry_run=dry_run, on_point_end=report_point)
    if as_json:
        echo_json({"points": [status_fields(status) for status in statuses]})
    else:
        click.echo(f"{folder}: {tally(statuses)}")
    states = set() if dry_run else {status.state for status in statuses}
    if "failed" in states:
        raise CircuitsimError("not every point succeeded. The same command tries those again.")
    if states - {"done"}:
        raise RunStopped("some points were interrupted, or are being run elsewhere.")
