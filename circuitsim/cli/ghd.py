"""`circuitsim ghd`: what theory predicts for a spec."""

from dataclasses import asdict

import click

from circuitsim.api.ghd import ghd
from circuitsim.circuit.units import UnitsName
from circuitsim.cli.options import echo_json, json_option, spec_argument, units_option
from circuitsim.spec import Spec

FIELDS = (
    *("regime", "expected_z", "anisotropy", "susceptibility", "energy"),
    *("drift", "drude", "third_moment", "higher", "diffusion", "kpz_lambda", "kurtosis"),
)


@click.command()
@spec_argument
@click.option(
    "--order", default=3, show_default=True, metavar="N", help="The highest moment to predict."
)
@units_option
@json_option
def command(spec: Spec, order: int, units: UnitsName, as_json: bool) -> None:
    """Name the regime of a circuit or a Hamiltonian, and predict its constants with no simulation.

    The theory is generalized hydrodynamics. The mean of S/χ moves at the drift. Its variance is the
    Drude weight times t² if transport is ballistic, 2Dt if it is diffusive, and 0.5105 (λt)^(4/3)
    under KPZ. SPEC needs a repeating cell, and must be integrable, free or dephased. For
    energy, or with beta, the constants are the energy, χ and the Drude weight.
    """
    theory = ghd(spec, order=order, units=units)
    if not as_json:
        click.echo(theory)
        return
    fields = {name: getattr(theory, name) for name in FIELDS}
    fractal = theory.fractal and asdict(theory.fractal)
    echo_json({**fields, "fractal": fractal, "units": str(theory.units)})
