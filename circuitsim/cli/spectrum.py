"""`circuitsim spectrum`: D(ω) or S(k, ω)."""

import sys
from dataclasses import asdict
from pathlib import Path

import click

from circuitsim.api.spectrum import spectrum
from circuitsim.circuit.units import UnitsName
from circuitsim.cli.options import PATH, echo_json, json_option, output_option, units_option
from circuitsim.spec.numbers import finite_number
from circuitsim.storage.csv_file import write_csv


@click.command()
@click.argument("file", type=PATH)
@output_option(metavar="TABLE.csv", help="Write the whole spectrum to this table.")
@click.option(
    "--k",
    type=finite_number,
    multiple=True,
    metavar="K",
    help="A wall's wave number, such as pi/2. May be repeated.  [default: 0 to π for each cell]",
)
@units_option
@json_option
def command(
    file: Path, output: Path | None, k: tuple[float, ...], units: UnitsName, as_json: bool
) -> None:
    """Find the spectrum of the run in FILE, against the frequency ω.

    A gradient gives D(ω), which is the conductivity times T/χ. A wall gives the dynamical structure
    factor S(k, ω), divided by χ. A signal that has not died out by the end of the run is faded out,
    which broadens its peaks. To draw them, use `circuitsim plot` with --panel conductivity or
    structure-factor.
    """
    to_screen = output == Path("-")
    if to_screen and as_json:
        raise click.UsageError("--json and -o - both write to standard output. Choose one.")
    found = spectrum(file, None if to_screen else output, k=k or None, units=units)
    if as_json:
        fields = {name: value for name, value in vars(found).items() if name[0] != "_"}
        fields["units"] = str(found.units)
        if drude := fields.get("drude"):
            fields["drude"] = asdict(drude)
        echo_json(fields)
    elif to_screen:
        write_csv(found.columns(), sys.stdout)
        click.echo(found.summary, err=True)
    else:
        click.echo(f"{found.summary}\nWrote {output}" if output else found.summary)
