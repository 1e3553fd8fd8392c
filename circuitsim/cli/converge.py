"""`circuitsim converge`: a series of bond dimensions."""

import re
from dataclasses import asdict
from typing import Any

import click

from circuitsim.analysis.window import Window
from circuitsim.api.converge import TOLERANCE, converge
from circuitsim.circuit.units import Units, UnitsName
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
from circuitsim.report.convergence import Convergence
from circuitsim.report.doubts import sentences
from circuitsim.spec import Spec, units_of
from circuitsim.spec.continuous_time import step_of

# The attributes of a series that its JSON has as they are.
FIELDS = (
    *("converged", "trusted_until", "rungs", "periods", "tolerance", "fits", "variance_error"),
    *("third_error", "extrapolated", "symmetry", "regime", "expected_z", "trotter"),
)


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
    output, that file holds the three default bonds, and they are not run again.
    """
    shown = units_of(spec, units)
    if window:
        window = (round(window[0] / shown.period, 9), round(window[1] / shown.period, 9))
    series = converge(spec, window=window, progress=not quiet, **options)
    if as_json:
        echo_json({**_fields(series.in_units(shown), shown), "units": units})
        return
    click.echo(series.table(shown))
    has_step_errors = any(fit.step_error is not None for fit in series.shown.values())
    if step_of(spec) and not (series.trotter or has_step_errors):
        click.echo("These errors leave out that of the time step. Measure it with --halve-dt.")


def _fields(series: Convergence, units: Units) -> dict[str, Any]:
    plain = asdict(series)
    fields = {name: plain[name] if name in plain else getattr(series, name) for name in FIELDS}
    fields["extrapolated"] = dict.fromkeys(["variance", *fields["fits"]]) | fields["extrapolated"]
    fields["running_diffusion"] = dict(zip(("t", "value"), series.running_diffusion, strict=True))
    worded = {"verdict": series.verdict_in(units), "warnings": sentences(series.doubts, units)}
    return fields | worded
