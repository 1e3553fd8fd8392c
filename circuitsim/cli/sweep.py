"""`circuitsim sweep`"""

from pathlib import Path
from typing import Any

import click

from circuitsim.batch.local import run_sweep
from circuitsim.batch.status import report_point
from circuitsim.batch.submit import submit_sweep
from circuitsim.cli.batch_options import (
    batch_options,
    report_points,
    report_submission,
    slurm_options,
)
from circuitsim.cli.options import folder_option, json_option, spec_argument
from circuitsim.errors import CircuitsimError, RunStopped
from circuitsim.spec import Spec


@click.command()
@spec_argument
@folder_option(required=True, help="The sweep's folder. It is made if it is missing.")
@batch_options
@json_option
def command(
    spec: Spec, folder: Path, jobs: int, dry_run: bool, as_json: bool, **resources: Any
) -> None:
    """Run the grid under `sweep:` in SPEC, here or on Slurm.

    Every point is validated before any starts. Run it again to do only what is missing, also
    after adding values or periods. `status` and `collect` read the folder.
    """
    slurm = slurm_options(**resources)
    if slurm:
        report_submission(folder, submit_sweep(spec, folder, slurm, dry_run=dry_run), as_json)
        return
    statuses = run_sweep(spec, folder, jobs=jobs, dry_run=dry_run, on_point_end=report_point)
    report_points(folder, statuses, as_json)
    states = set() if dry_run else {status.state for status in statuses}
    if "failed" in states:
        raise CircuitsimError("not every point succeeded. The same command tries those again.")
    if states - {"done"}:
        raise RunStopped("some points were interrupted, or are being run elsewhere.")
