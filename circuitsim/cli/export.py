"""`circuitsim export`: results as a CSV table."""

import sys
from pathlib import Path
from typing import get_args

import click

from circuitsim.api.export import TableName, export
from circuitsim.api.load import loaded
from circuitsim.circuit.units import UnitsName
from circuitsim.cli.options import PATH, output_option, units_option
from circuitsim.spec import stored_spec, units_of
from circuitsim.storage.csv_file import write_csv


@click.command()
@click.argument("file", type=PATH)
@output_option(metavar="TABLE.csv", help="The table.  [default: standard output]")
@click.option("--profiles", is_flag=True, help="S at each t and x.")
@click.option("--magnetization", is_flag=True, help="The mean of s^z at each t and site.")
@click.option("--currents", is_flag=True, help="The spin current at each t and bond.")
@click.option("--array", metavar="NAME", help="Any other stored array over time and place.")
@click.option("--at", type=float, multiple=True, metavar="T", help="Only this t. May be repeated.")
@units_option
def command(
    file: Path,
    output: Path | None,
    array: str | None,
    at: tuple[float, ...],
    units: UnitsName,
    **flags: bool,
) -> None:
    """Write the numbers of FILE as a CSV table that pandas, gnuplot and `fit-z` read as it is.

    By default there is a row for each time, with the moments of S/χ. A wall adds the spin that has
    crossed it, and a gradient its current's autocorrelation. If FILE is from `counting`, the rows
    hold its cumulants.
    """
    tables = [name for name in get_args(TableName) if flags.get(name)]
    if len(given := tables + (["array"] if array else [])) > 1:
        raise click.UsageError(f"--{given[0]} and --{given[1]} are two tables. Export each alone.")
    table = array or next(iter(tables), "moments")
    source, path = loaded(file), None if output == Path("-") else output
    columns = export(source, path, table=table, at=at or None, units=units)
    if path is None:
        write_csv(columns, sys.stdout)
        return
    rows, shown = len(columns["t"]), units_of(stored_spec(source.spec), units)
    click.echo(f"{path}: {rows:,} {'row' if rows == 1 else 'rows'} of {', '.join(columns)}")
    click.echo(f"Units: {shown}.")
