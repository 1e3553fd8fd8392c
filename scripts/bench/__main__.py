"""Print the tables of docs/performance.md, as measured on this machine. It needs two idle cores.

With no part named, it prints every figure of that page, in about 7 minutes. `scaling` and
`reweight` are extras, and `release --against DIR` compares with an unpacked earlier release.
"""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import click

from scripts.bench.accuracy import peers, reweight, spins
from scripts.bench.cores import cores
from scripts.bench.costs import estimates
from scripts.bench.energy import energy
from scripts.bench.gradient import gradient, late
from scripts.bench.ranks import ranks
from scripts.bench.release import release
from scripts.bench.scaling import scaling
from scripts.bench.table import printed_by
from scripts.bench.temperature import temperature
from scripts.bench.threads import threads
from scripts.bench.trial import trial

Table = Callable[[], None]

# These count CPU seconds on one thread, so two of them run at a time. The longest come first.
ONE_THREAD: dict[str, list[Table]] = {
    "peers": [partial(peers, mu) for mu in (0, 1)],
    "energy": [energy],
    "temperature": [temperature],
    "estimates": [estimates],
    "gradient": [gradient],
    "spins": [spins],
    "late": [late],
}
# These go by the clock, and have the machine to themselves.
BOTH_CORES: dict[str, Table] = {"threads": threads, "cores": cores, "ranks": ranks}
EXTRAS: dict[str, Table] = {"scaling": scaling, "reweight": reweight}


@click.command(help=__doc__)
@click.argument(
    "parts", nargs=-1, type=click.Choice([*ONE_THREAD, *BOTH_CORES, *EXTRAS, "release"])
)
@click.option(
    "--against",
    type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
    help="For `release`: the folder that holds the earlier release's package.",
)
def main(parts: tuple[str, ...], against: Path | None) -> None:
    if ("release" in parts) != (against is not None):
        raise click.UsageError("`release` and --against DIR go together.")
    if against and not (against / "circuitsim").is_dir():
        raise click.UsageError(f"{against} has no folder circuitsim. Unpack a release there.")
    parts = parts or (*ONE_THREAD, *BOTH_CORES)
    trial(initial="gradient", periods=8, max_bond=128)  # This one pays for compiling.
    _two_at_a_time([table for name in parts for table in ONE_THREAD.get(name, [])])
    for name in parts:
        if table := (BOTH_CORES | EXTRAS).get(name):
            table()
    if against:
        release(against)


def _two_at_a_time(tables: list[Table]) -> None:
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for text in pool.map(printed_by, tables):
            print(text, end="", flush=True)


if __name__ == "__main__":
    main()
