"""`circuitsim converge`: a ladder of bond dimensions."""

import re
from dataclasses import asdict
from typing import Any

import click

from circuitsim.analysis.convergence import Convergence
from circuitsim.analysis.window import Window
from circuitsim.api.converge import TOLERANCE, converge
from circuitsim.circuit.units import UnitsName
from circuitsim.cli.options import (
    echo_json,
    folder_option,
    json_option,
    max_time_option,
    quiet_option,
    spec_argument,
    threads_option,
    units_option,
    window_option,
)
from circuitsim.spec import Spec, units_of
from circuitsim.spec.continuous_time import step_of


def _bonds(_context: click.Context, _option: click.Parameter, text: str | None) -> list[int] | None:
    if text is None:
        return None
    if not re.fullmatch(r"\s*(\d{1,9}([,\s]+|$))+", text):
        raise click.BadParameter(f"{text!r} is not a list of bond dimensions such as 32,64,128.")
    return [int(word) for word in re.findall(r"\d+", text)]


@click.command()
@spec_argument
@folder_option(
    help="The folder for the runs.  [default: results.ladder, named after the spec's output]",
)
@click.option(
    "--bonds",
    callback=_bonds,
    metavar="N1,N2,…",
    help="The bond dimensions.  [default: a quarter of max_bond, half of it, and itself]",
)
@click.option(
    "--tolerance",
    default=TOLERANCE,
    metavar="FRACTION",
    show_default=True,
    help="The relative difference up to which two runs agree.",
)
@click.option(
    "--until-converged",
    is_flag=True,
    help="Go on doubling the bond until the tolerance is met, or --max-time is up.",
)
@max_time_option
@click.option(
    "--halve-dt",
    is_flag=True,
    help="Go on to half and a quarter of the time step dt, and measure the step's error.",
)
@window_option
@units_option
@threads_option
@click.option("--overwrite", is_flag=True, help="Run every bond dimension afresh.")
@quiet_option
@json_option
def command(
    spec: Spec,
    window: Window | None,
    units: UnitsName,
    quiet: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Run SPEC at several bond dimensions, and extrapolate to an infinite one.

    A run is trusted for as long as its variance and third moment agree with those of the largest.
    Finished runs are reused, and stopped ones resumed. If `run` has already written the spec's own
    output, the default bonds are read from that.
    """
    shown = units_of(spec, units)
    if window:
        window = (round(window[0] / shown.period, 9), round(window[1] / shown.period, 9))
    ladder = converge(spec, window=window, progress=not quiet, **options)
    if as_json:
        echo_json({**_fields(ladder.in_units(shown)), "units": units})
        return
    click.echo(ladder.table(shown))
    if step_of(spec) and not ladder.trotter:
        click.echo("These errors leave out that of the time step. Measure it with --halve-dt.")


def _fields(ladder: Convergence) -> dict[str, Any]:
    fields = {name: getattr(ladder, name) for name in ("converged", "trusted_until", "verdict")}
    fields |= asdict(ladder)
    del fields["shown"], fields["not_spread"]
    fields["extrapolated"] = dict.fromkeys(["variance", *fields["fits"]]) | fields["extrapolated"]
    return fields
