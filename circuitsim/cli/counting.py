"""`circuitsim counting`: the cumulants of the transfer."""

from pathlib import Path
from typing import Any

import click

from circuitsim.api.counting import WaitingForSlurm, counting
from circuitsim.circuit.units import UnitsName
from circuitsim.cli.batch_options import (
    batch_options,
    report_points,
    report_submission,
    slurm_options,
)
from circuitsim.cli.options import (
    echo_json,
    folder_option,
    json_option,
    quiet_option,
    spec_argument,
    units_option,
)
from circuitsim.report.counting import Counting
from circuitsim.spec import Spec, units_of


@click.command()
@spec_argument
@folder_option(
    help="The folder for the runs and counting.h5.  "
    "[default: results.counting, named after the spec's output]",
)
@units_option
@quiet_option
@json_option
@batch_options
def command(
    spec: Spec,
    folder: Path | None,
    units: UnitsName,
    quiet: bool,
    as_json: bool,
    jobs: int,
    dry_run: bool,
    **resources: Any,
) -> None:
    """Find the mean, variance, skewness and excess kurtosis of the S^z that crosses the wall.

    They come from a sweep of walls of spin 1/2, and delta_mu may be 0. Repeat the command to
    resume, to go on to more periods, or to get the answer once Slurm has finished. `plot` and
    `export` read DIR.
    """
    slurm = slurm_options(**resources)
    folder = folder or spec.output_file().with_suffix(".counting")
    shown = units_of(spec, units)
    try:
        result = counting(spec, folder, jobs=jobs, slurm=slurm, progress=not quiet, dry_run=dry_run)
    except WaitingForSlurm as waiting:
        report_submission(folder, waiting.submission, as_json)
        click.echo("For the cumulants, repeat this when the points are done.", err=True)
        return
    if isinstance(result, Counting) and as_json:
        about = {"units": units, "warnings": result.warnings, "output": result.path}
        echo_json(result.columns() | {"t": shown.times(result.t)} | about)
    elif isinstance(result, Counting):
        click.echo(result.table(shown))
    elif slurm:
        report_submission(folder, result, as_json)
    else:
        report_points(folder, result.statuses, as_json)
