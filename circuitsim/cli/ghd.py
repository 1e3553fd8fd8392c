"""`circuitsim ghd`: the hydrodynamic prediction of a spec."""

from pathlib import Path

import click

from circuitsim.cli.options import echo_json, json_option, set_option, spec_argument
from circuitsim.spec import read_spec
from circuitsim.spec.expectation import ghd


@click.command()
@spec_argument
@click.option(
    "--order", default=3, show_default=True, metavar="N", help="The highest moment to predict."
)
@set_option
@json_option
def command(spec: Path, order: int, overrides: tuple[str, ...], as_json: bool) -> None:
    """Predict the moments of S(x, t) from generalized hydrodynamics, with no simulation.

    At late times the n-th moment of S/χ is ⟨vⁿ⟩ tⁿ, with v in cells per period. SPEC needs a
    periodic geometry, Heisenberg gates or fSim(θ, ±2θ), and a mu that is not 0.
    """
    parsed = read_spec(spec, overrides)
    theory = ghd(parsed, order=order)
    if as_json:
        names = ("drift", "drude", "third_moment", "higher", "susceptibility")
        echo_json({name: getattr(theory, name) for name in names})
        return
    rows = [
        ("susceptibility", "χ", theory.susceptibility),
        ("drift", "⟨v⟩", theory.drift),
        ("Drude weight", "⟨v^2⟩", theory.drude),
        ("third moment", "⟨v^3⟩", theory.third_moment),
        *((f"moment {n}", f"⟨v^{n}⟩", moment) for n, moment in theory.higher.items()),
    ]
    click.echo(f"Hydrodynamics at μ = {parsed.mu:g}, with v in cells per period")
    for name, symbol, value in rows:
        click.echo(f"  {name:16}{symbol:8}{value: .10g}")
