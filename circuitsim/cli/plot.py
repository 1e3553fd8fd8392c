"""`circuitsim plot`: results as a figure."""

from pathlib import Path
from typing import Any

import click

from circuitsim.api.plot import plot
from circuitsim.cli.options import PATH, mean_over_option, output_option, units_option
from circuitsim.plots.figure import COUNTING_PANELS, DPI, PANELS


@click.command()
@click.argument("files", nargs=-1, required=True, type=PATH)
@output_option(required=True, metavar="FIGURE", help="The figure to write: a .png, .pdf or .svg.")
@click.option(
    "--panel",
    "panels",
    multiple=True,
    metavar="NAME",
    help=f"Draw only this panel. May be repeated. One of {', '.join(PANELS)}. "
    f"For counting statistics, one of {', '.join(COUNTING_PANELS)}.",
)
@click.option(
    "--z",
    type=float,
    metavar="Z",
    help="Collapse the profiles with this exponent.  [default: that of the regime]",
)
@click.option(
    "--against",
    multiple=True,
    metavar="KEY",
    help="Draw the fits against this key, such as gate.phi. Give two for a phase diagram.  "
    "[default: the keys that vary most]",
)
@mean_over_option
@units_option
@click.option(
    "--dpi",
    metavar="N",
    default=DPI,
    show_default=True,
    type=click.IntRange(30, 1200),
    help="Dots per inch.",
)
def command(files: tuple[Path, ...], output: Path, **options: Any) -> None:
    """Draw results, finished or not, as a figure.

    One file gives the fits that suit its regime, and the truncation. A wall adds its profiles, and
    a gradient its current's autocorrelation and conductivity. Several files, or the folder of a
    sweep, give the fits against the key that varies, with the curve of theory, or a phase diagram
    if two keys do. Chains between baths give their profiles and currents, against L if that varies.
    Counting statistics give their cumulants.
    """
    plot(files, output, **options)
    click.echo(f"Wrote {output}")
