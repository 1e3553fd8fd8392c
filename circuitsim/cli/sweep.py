"""`circuitsim sweep`"""

from pathlib import Path
from typing import Any

import click

from circuitsim.api.sweep import run_sweep, submit_sweep
from circuitsim.batch.status import report_point
from circuitsim.cli.batch_options import (
    batch_options,
    report_points,
    report_submission,
    slurm_options,
)
from circuitsim.cli.options import folder_option, json_option, set_option, spec_argument
from circuitsim.errors import CircuitsimError, RunStopped
from circuitsim.spec import read_spec


@click.command()
@spec_argument
@folder_option(required=True, help="The sweep's folder. It is made if it is missing.")
@set_option
@batch_options
@json_option
def command(
    spec: Path,
    folder: Path,
    overrides: tuple[str, ...],
    jobs: int,
    dry_run: bool,
    as_json: bool,
    **resources: Any,
) -> None:
    """Run the grid under `sweep:` in SPEC, here or on Slurm.

    Every point is validated before any starts. Run it again to do only what is missing, also
    after adding values or periods. `status` and `collect` read the folder.
    """
    slurm, grid = slurm_options(**resources), read_spec(spec, overrides)
    if slurm:
        report_submission(folder, submit_sweep(grid, folder, slurm, dry_run=dry_run), as_json)
        return
    statuses = run_sweep(grid, folder, jobs=jobs, dry_run=dry_run, on_point_end=report_point)
    report_points(folder, statuses, as_json)
    states = set() if dry_run else {status.state for status in statuses}
    if "failed" in states:
        raise CircuitsimError("not every point succeeded. The same command tries those again.")
    if states - {"done"}:
        raise RunStopped("some points were interrupted, or are being run elsewhere.")
