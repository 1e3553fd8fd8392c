"""`circuitsim moments`: fitted moments beside hydrodynamics."""

from pathlib import Path

import click

from circuitsim.analysis.fits import LABELS
from circuitsim.analysis.window import Window
from circuitsim.api.moments import Moment, fit_moments
from circuitsim.cli.options import echo_json, json_option, window_option


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@window_option
@click.option(
    "--order", default=3, show_default=True, metavar="N", help="The highest moment to fit."
)
@json_option
def command(file: Path, window: Window | None, order: int, as_json: bool) -> None:
    """Fit the drift, Drude weight and higher moments, beside hydrodynamics where it applies.

    At late times the n-th moment of S/χ is ⟨vⁿ⟩ tⁿ, with v in cells per period. FILE is a results
    file, finished or not. The errors cover the dependence on the window. For that of truncation,
    use `circuitsim converge`.
    """
    fitted = fit_moments(file, window=window, order=order)
    first_three = {name: getattr(fitted, name) for name in ("drift", "drude", "third_moment")}
    if as_json:
        fields = {name: _fields(moment) for name, moment in first_three.items()}
        higher = {n: _fields(moment) for n, moment in fitted.higher.items()}
        echo_json({**fields, "higher": higher, "window": fitted.drift.window})
        return
    rows = {LABELS[name]: moment for name, moment in first_three.items()}
    rows |= {f"moment {n}": moment for n, moment in fitted.higher.items()}
    first, last = fitted.drift.window
    theory_heading = "" if fitted.no_ghd else "hydrodynamics   difference"
    click.echo(f"{'':14}{f'fit on t = {first:g} to {last:g}':25}{theory_heading}".rstrip())
    for label, moment in rows.items():
        theory = "" if moment.ghd is None else f"{moment.ghd:<16.6g}"
        difference = f"{moment.value / moment.ghd - 1:+.1%}" if moment.ghd else ""
        click.echo(f"{label:14}{moment!s:25}{theory}{difference}".rstrip())
    if fitted.no_ghd:
        click.echo(f"No prediction: {fitted.no_ghd}")


def _fields(moment: Moment) -> dict[str, float | None]:
    return {"value": moment.value, "error": moment.error, "ghd": moment.ghd}
