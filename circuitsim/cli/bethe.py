"""`circuitsim bethe`: all Bethe states of a spec."""

from dataclasses import asdict

import click

from circuitsim.api.algebra import bethe
from circuitsim.cli.options import echo_json, json_option, spec_argument
from circuitsim.spec import Spec


@click.command()
@spec_argument
@click.option("--magnons", required=True, type=int, metavar="N", help="Spins down, from 0 to L/2.")
@json_option
def command(spec: Spec, magnons: int, as_json: bool) -> None:
    """Find every physical solution of the Bethe equations, for Heisenberg gates and L up to 12.

    The eigenvalue of one period is exp(i·phase). It is computed from the roots, and compared with
    the spectrum of the circuit's own gates on the ring.
    """
    found = bethe(spec, magnons)
    if not as_json:
        click.echo(found)
        return
    states = [
        {**asdict(state), "roots": [[root.real, root.imag] for root in state.roots]}
        for state in found.states
    ]
    echo_json({**asdict(found), "multiplicity": found.multiplicity, "states": states})
