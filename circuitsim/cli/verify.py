"""`circuitsim verify`: the integrability identities of a spec."""

from dataclasses import asdict

import click

from circuitsim.api.algebra import verify
from circuitsim.cli.options import echo_json, json_option, spec_argument
from circuitsim.spec import Spec


@click.command()
@spec_argument
@click.option(
    "--all-orders",
    is_flag=True,
    help="Check the spec's gate in all 2^L − 2 patterns, for L up to 12.",
)
@json_option
def command(spec: Spec, all_orders: bool, as_json: bool) -> None:
    """Check that a circuit is built from commuting transfer matrices.

    The identities are checked on a ring of up to 20 sites; a longer spec gets a shorter ring of the
    same cell. The exit status is 1 if one fails, or if explicit layers have no transfer matrix of
    this kind, which is not a proof of chaos.
    """
    found = verify(spec, all_orders=all_orders)
    if as_json:
        echo_json({"passed": found.passed, **asdict(found)})
    else:
        click.echo(found)
    click.get_current_context().exit(0 if found.passed else 1)
