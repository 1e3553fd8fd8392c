"""Print the manual's tables, as measured on this machine.

By default: peers, gradient, late, threads and ranks.
"""

import click

from scripts.bench.accuracy import peers, reweight, spins
from scripts.bench.costs import estimates, fit_costs
from scripts.bench.gradient import gradient, late
from scripts.bench.ranks import ranks
from scripts.bench.scaling import scaling
from scripts.bench.threads import threads

TABLES = (peers, spins, gradient, late, threads, ranks, scaling, estimates, reweight)
PARTS = {part.__name__: part for part in (*TABLES, fit_costs)}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(parts: tuple[str, ...]) -> None:
    for name in parts or ("peers", "gradient", "late", "threads", "ranks"):
        PARTS[name]()


main()
