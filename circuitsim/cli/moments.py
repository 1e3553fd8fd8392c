"""`circuitsim moments`: the fitted constants of a run, beside theory."""

from pathlib import Path
from typing import Any

import click

from circuitsim.analysis.quantities import QUANTITIES
from circuitsim.api.moments import fit_moments
from circuitsim.cli.options import PATH, echo_json, json_option, units_option, window_option
from circuitsim.report.moments import Moment


@click.command()
@click.argument("file", type=PATH)
@window_option
@click.option(
    "--order", default=3, show_default=True, metavar="N", help="The highest moment to fit."
)
@units_option
@json_option
def command(file: Path, as_json: bool, **options: Any) -> None:
    """Fit the constants of a run's regime, and set them beside theory.

    These are the Drude weight if it is ballistic, λ under KPZ, and D if it is diffusive. A wall
    adds higher moments ⟨vⁿ⟩, or the kurtosis, which is 3 for a Gaussian. All are of S/χ, and the
    JSON holds them whatever the regime.

    FILE is a results file, finished or not. The first error is from the choice of the fitted times.
    The second is from the finite max_bond, and a Hamiltonian's third from its time step, if the run
    has measured those.
    """
    fitted = fit_moments(file, **options)
    if not as_json:
        click.echo(fitted)
        return
    names = dict.fromkeys([*QUANTITIES, *fitted.fits])
    echo_json(
        {
            **{name: _fields(fitted.fits.get(name)) for name in names if name != "z"},
            "higher": {n: _fields(moment) for n, moment in fitted.higher.items()},
            "running_diffusion": dict(zip(("t", "value"), fitted.running_diffusion, strict=True)),
            "window": next(iter(fitted.fits.values())).window,
            "regime": fitted.regime,
            "expected_z": fitted.expected_z,
            "warnings": fitted.warnings,
            "units": str(fitted.units),
        }
    )


def _fields(moment: Moment | None) -> dict[str, float | None]:
    names = ("value", "error", "truncation_error", "ghd", "step_error")
    return {name: getattr(moment, name, None) for name in names}
