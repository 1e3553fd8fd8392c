"""`circuitsim counting`: the cumulants of the transfer."""

from pathlib import Path
from typing import Any

import click

from circuitsim.api.counting import conclude
from circuitsim.batch.local import run_sweep
from circuitsim.batch.slurm_options import SlurmOptions
from circuitsim.batch.status import tally
from circuitsim.batch.submit import submit_sweep
from circuitsim.batch.tilted_runs import plan_tilted_runs
from circuitsim.circuit.units import UnitsName
from circuitsim.cli.batch_options import (
    batch_options,
    refuse_unused_options,
    report_point,
    report_submission,
)
from circuitsim.cli.options import (
    echo_json,
    folder_option,
    json_option,
    quiet_option,
    set_option,
    spec_argument,
    units_option,
)
from circuitsim.cli.status import status_fields
from circuitsim.spec import read_spec, units_of


@click.command()
@spec_argument
@folder_option(
    help="The folder for the runs and counting.h5.  "
    "[default: results.counting, named after the spec's output]",
)
@set_option
@units_option
@quiet_option
@json_option
@batch_options
def command(
    spec: Path,
    folder: Path | None,
    overrides: tuple[str, ...],
    units: UnitsName,
    quiet: bool,
    as_json: bool,
    jobs: int,
    slurm: bool,
    dry_run: bool,
    **resources: Any,
) -> None:
    """Find the mean, variance, skewness and kurtosis of the S^z that crosses the wall.

    They come from a sweep of tilted runs, and delta_mu may be 0. Run it again to resume, to go on
    to more periods, or to get the cumulants once Slurm has finished. `plot` and `export` read DIR.
    """
    refuse_unused_options(slurm)
    parsed = read_spec(spec, overrides)
    folder = folder or parsed.output_file().with_suffix(".counting")
    runs = plan_tilted_runs(parsed)
    shown = units_of(runs.spec, units)
    runs.check_folder(folder)
    if slurm:
        options = SlurmOptions(**resources)
        arrays, statuses = submit_sweep(runs.grid, folder, options, dry_run=dry_run)
        if dry_run or any(status.state != "done" for status in statuses):
            report_submission(folder, arrays, statuses, as_json)
            if not dry_run:
                click.echo("For the cumulants, repeat this when the points are done.", err=True)
            return
    else:
        report = (lambda status: None) if quiet else report_point
        statuses = run_sweep(runs.grid, folder, jobs=jobs, dry_run=dry_run, on_point_end=report)

    if dry_run and as_json:
        echo_json({"points": [status_fields(status) for status in statuses]})
    elif dry_run:
        click.echo(f"{folder}: {tally(statuses)}")
    elif as_json:
        result = conclude(runs, statuses, folder)
        about = {"units": units, "warnings": result.warnings, "output": result.path}
        echo_json(result.columns() | {"t": shown.times(result.t)} | about)
    else:
        click.echo(conclude(runs, statuses, folder).table(shown))
