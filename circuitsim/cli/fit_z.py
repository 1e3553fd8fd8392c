"""`circuitsim fit-z`: the dynamical exponent."""

from pathlib import Path
from typing import Any

import click

from circuitsim.api.fit_z import fit_z
from circuitsim.cli.options import (
    PATH,
    echo_json,
    json_option,
    mean_over_option,
    units_option,
    window_option,
)


@click.command()
@click.argument("file", type=PATH)
@window_option
@click.option(
    "--columns",
    nargs=2,
    metavar="T VARIANCE",
    help="The columns of a table, by heading or by position from 1.",
)
@mean_over_option
@units_option
@json_option
def command(file: Path, as_json: bool, **options: Any) -> None:
    """Fit the dynamical exponent z in variance ∝ t^(2/z).

    FILE is a results file, finished or not, or a table with the columns t and variance. The first
    error is from the choice of the fitted times. The second is from the finite max_bond, and a
    Hamiltonian's third from its time step, if the run has measured those.

    FILE may also be the folder of a sweep over L with baths. Then z is from current ∝ L^(1 − z),
    and the window and the running t are lengths.
    """
    z = fit_z(file, **options)
    if not as_json:
        click.echo(z.summary)
        return
    echo_json(
        {
            "z": z.value,
            "z_error": z.error,
            "truncation_error": z.truncation_error,
            "step_error": z.step_error,
            "window": z.window,
            "still_moving": z.still_moving,
            "change_per_doubling": z.per_doubling,
            "running": dict(zip("tz", z.shown_running, strict=True)),
            "regime": z.regime,
            "expected_z": z.expected_z,
            "warnings": z.warnings,
            "columns": z.columns,
        }
    )
