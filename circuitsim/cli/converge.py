"""`circuitsim converge`: a ladder of bond dimensions."""

import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from circuitsim.analysis.convergence import Convergence
from circuitsim.analysis.fits import LABELS
from circuitsim.api.compare_bonds import TOLERANCE
from circuitsim.api.converge import converge
from circuitsim.cli.options import (
    echo_json,
    json_option,
    quiet_option,
    set_option,
    spec_argument,
    threads_option,
    window_option,
)
from circuitsim.spec import read_spec


def _bonds(_context: click.Context, _option: click.Parameter, text: str | None) -> list[int] | None:
    if text is None:
        return None
    if not re.fullmatch(r"\s*(\d{1,9}([,\s]+|$))+", text):
        raise click.BadParameter(f"{text!r} is not a list of bond dimensions such as 32,64,128.")
    return [int(word) for word in re.findall(r"\d+", text)]


@click.command()
@spec_argument
@click.option(
    "-o",
    "--output",
    "folder",
    type=click.Path(path_type=Path),
    metavar="DIR",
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
@window_option
@set_option
@threads_option
@click.option("--overwrite", is_flag=True, help="Run every bond dimension afresh.")
@quiet_option
@json_option
def command(
    spec: Path, overrides: tuple[str, ...], quiet: bool, as_json: bool, **options: Any
) -> None:
    """Run SPEC at several bond dimensions, and find how long each can be trusted.

    A run is trusted for as long as its variance and third moment agree with those of the largest.
    Each fit gets a truncation error. Finished runs are reused, and stopped ones resumed.
    """
    ladder = converge(read_spec(spec, overrides), progress=not quiet, **options)
    if as_json:
        names = ("converged", "trusted_until", "verdict")
        echo_json({name: getattr(ladder, name) for name in names} | asdict(ladder))
    else:
        click.echo("\n".join([*_table(ladder), "", ladder.verdict]))


def _table(ladder: Convergence) -> list[str]:
    rungs, at_end = ladder.rungs, f"at t = {ladder.periods}"

    def row(label: str, values: list[Any], *errors: float) -> str:
        cells = [f"{value:.5g}" for value in values] + [f"± {error:.2g}" for error in errors]
        return f"{label:26}" + "".join(f"{cell:>13}" for cell in cells)

    lines = [
        row("bond dimension", [rung.max_bond for rung in rungs])
        + f"{'truncation':>13}{'window':>13}",
        row("trusted until period", [rung.trusted_until for rung in rungs]),
        row(f"variance {at_end}", [rung.variance for rung in rungs], ladder.variance_error),
        row(f"third moment {at_end}", [rung.third for rung in rungs], ladder.third_error),
    ]
    if fits := dict(ladder.fits.items()):
        first, last = next(iter(fits.values())).window
        lines.append(f"fits on t = {first:g} to {last:g}")
    for name, fit in fits.items():
        values = [getattr(rung.fits, name).value for rung in rungs]
        lines.append(row(f"  {LABELS[name]}", values, fit.truncation_error, fit.error))
    return lines
