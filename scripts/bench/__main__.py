"""Print the manual's tables, as measured on this machine. By default: peers, late, ranks."""

import click

from scripts.bench.accuracy import late, peers, reweight, spins
from scripts.bench.ranks import ranks
from scripts.bench.scaling import estimates, scaling, threads

PARTS = {
    part.__name__: part
    for part in (peers, spins, late, ranks, scaling, threads, estimates, reweight)
}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(parts: tuple[str, ...]) -> None:
    for name in parts or ("peers", "late", "ranks"):
        PARTS[name]()


main()
