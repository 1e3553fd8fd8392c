"""`circuitsim classify`: the spectral classes of a ring."""

from typing import Any

import click

from circuitsim.circuit.classes import SpectralClass, classify
from circuitsim.cli.options import echo_json, json_option
from circuitsim.text import aligned


@click.command()
@click.argument("length", metavar="L", type=int)
@json_option
def command(length: int, as_json: bool) -> None:
    """List the L − 1 spectral classes of same-gate circuits on a ring of L sites.

    Every order of the gates lies in one class p, and shares its spectrum with that class's (q, r)
    and with the double staircase {p: p}. For a gate that is its own mirror image, as Heisenberg and
    fSim are, classes p and L − p share a spectrum too.
    """
    rows = [_row(found) for found in classify(length)]
    if as_json:
        echo_json({"L": length, "classes": rows})
        return
    table = [("p", "(q, r)", "spec", "pattern of one cell")]
    for row in rows:
        spec, word = str(row["spec"]).replace("'", ""), "".join(map(str, row["pattern"]))
        table.append((str(row["p"]), f"({row['q']}, {row['r']})", spec, word))
    click.echo("\n".join(aligned(table, "<<<<")))


def _row(found: SpectralClass) -> dict[str, Any]:
    shift = {"q": found.q, "r": found.r}
    spec = {"geometry": shift, "L": found.L, "tau": 1.0}
    return {"p": found.p, **shift, "pattern": found.pattern, "order": found.order, "spec": spec}
