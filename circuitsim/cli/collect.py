"""`circuitsim collect`: a sweep as one table."""

import sys
from pathlib import Path

import click

from circuitsim.batch.table import collect, csv_columns
from circuitsim.circuit.units import UnitsName
from circuitsim.cli.options import (
    PATH,
    echo_json,
    json_option,
    mean_over_option,
    output_option,
    units_option,
)
from circuitsim.storage.csv_file import write_csv
from circuitsim.text import counted


@click.command()
@click.argument("folder", metavar="DIR", type=PATH)
@output_option(metavar="TABLE.csv", help="The table's file.  [default: standard output]")
@mean_over_option
@units_option
@json_option
def command(
    folder: Path, output: Path | None, mean_over: str | None, units: UnitsName, as_json: bool
) -> None:
    """Gather the sweep in DIR into one CSV table.

    Each point has a row with its parameters, its regime, its fits beside theory, and its warnings.
    A cell is blank where its quantity is not known yet, or does not apply.
    """
    output = None if output == Path("-") else output
    rows = collect(folder, output, units=units, mean_over=mean_over)
    if as_json:
        echo_json({"points": rows})
    elif output:
        click.echo(f"{output}: {counted(len(rows), 'row')}")
    else:
        write_csv(csv_columns(rows), sys.stdout)
