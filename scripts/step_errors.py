"""Score the stated errors of random Hamiltonians against the limit of a small time step.

    python -m scripts.step_errors FOLDER [--seed N] [--rounds N]

Each round draws 14 Hamiltonians. The limit is extrapolated from a run at a quarter of the step and
twice the bond, on the same times. Finished runs in FOLDER are reused.
"""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np

import circuitsim
from circuitsim import Results
from circuitsim.analysis.quantities import QUANTITIES
from scripts.error_jobs import Keys
from scripts.verdict_jobs import Models
from scripts.verdicts import stored_run

FINER = 4
# A smaller miss is covered by anything, and says nothing of how wide the errors are.
NOTICEABLE = 1e-5


class Miss(NamedTuple):
    """How far a number is from its limit and how far it says, as shares."""

    true: float
    stated: float


class Hamiltonians(Models):
    def evolved(self, longest: float, order: int = 0, **terms: Any) -> Keys:
        """A gradient at a step that a user might choose, for an even or odd number of periods."""
        order = order or self.choice([2, 4])
        dt = self.choice([0.2, 0.25, 0.4, 0.5] if order == 2 else [0.5, 0.8, 1])
        if "dephasing_rate" in terms:
            dt = min(dt, 0.5)
        periods = max(round(self.uniform(longest / 2, longest) / dt), 8)
        return {"hamiltonian": terms | {"dt": dt, "order": order}, "periods": periods}

    def jobs(self) -> dict[str, Keys]:
        between, evolved, xxz = self.between, self.evolved, self.xxz
        second = {"range": 2, "xy": between(0, 0.5), "zz": between(0.2, 1)}
        twist, rung = between(0.1, 0.6), {"xy": between(0.4, 1.5), "zz": between(0, 1)}
        twisted = {"S.S": [1, between(0.5, 1)], "Sx Sy": twist, "Sy Sx": -twist}
        ising = {"Sz Sz": 2, "Sx": between(0.8, 1.4), "Sz": between(0.4, 1)}
        wall, cold = {"initial": "wall", "max_bond": 16}, {"beta": between(0.2, 1)}
        return {
            "xxz": evolved(20, couplings=xxz(0.2, 2.5)),
            "mu": evolved(20, couplings=xxz(0.2, 2)) | {"mu": between(0.3, 2)},
            "staggered": evolved(16, couplings=xxz(0, 1.5), field=self.staggered(0.2, 1.5)),
            "disordered": evolved(12, couplings=xxz(0, 1), field=self.disorder(0.5, 2, 4)),
            "free_dephased": evolved(30, couplings=xxz(0, 0), dephasing_rate=between(0.05, 1)),
            "dephased": evolved(16, couplings=xxz(0.3, 2), dephasing_rate=between(0.02, 0.5)),
            "second": evolved(8, couplings=[*xxz(0.3, 1.5), second]),
            "ladder": evolved(6, couplings=xxz(0, 1), legs=2, rung=rung),
            "terms": evolved(12, terms=twisted),
            "energy": evolved(10, terms=ising) | {"current": "energy", "max_bond": 24},
            "beta": evolved(10, couplings=xxz(0.3, 1.5)) | cold,
            "wall": evolved(6, couplings=xxz(0.2, 2)) | wall,
            "wall_field": evolved(6, 2, couplings=xxz(0, 1), field=self.staggered(0.2, 1)) | wall,
            "wall_dephased": evolved(6, 2, couplings=xxz(0, 1), dephasing_rate=between(0.1, 1))
            | wall,
        }


def draw_hamiltonians(seed: int, rounds: int) -> Iterator[tuple[str, Keys]]:
    draw = Hamiltonians(seed)
    for number in range(rounds):
        for kind, keys in draw.jobs().items():
            yield f"{kind}_{number}", {"initial": "gradient", "max_bond": 48} | keys


def finer(keys: Keys) -> Keys:
    return keys | {
        "hamiltonian": keys["hamiltonian"] | {"dt": keys["hamiltonian"]["dt"] / FINER},
        "periods": FINER * keys["periods"],
        "record_every": FINER,
        "max_bond": 2 * keys["max_bond"],
        "measure_error": False,
    }


def misses(run: Results, fine: Results) -> Iterator[tuple[str, Miss]]:
    """The last usable variance and the leading fit. The error of the window is left out."""
    if not (run.step_pair and run.step_error is not None):
        return
    rows = run.t <= min(run.last_usable_period, fine.last_usable_period // FINER)
    t, own = run.t[rows], run.variance[rows]
    closer = fine.variance[np.searchsorted(fine.t, FINER * t)]
    limit = closer + (closer - own) / (FINER**run.step_pair.order - 1)
    stated = math.hypot(run.truncation_error.share, run.step_error)
    yield "variance", Miss(abs(own[-1] / limit[-1] - 1), stated)
    for name in run.assessment.shown[:1]:
        fit = run.assessment.fits[name]
        true = QUANTITIES[name].value({"t": t, "variance": limit}, fit.window)
        stated = math.hypot(fit.truncation_error or 0, fit.step_error or 0)
        yield "leading fit", Miss(abs(fit.value / true - 1), stated / abs(true))


def score(kind: str, found: list[Miss]) -> str:
    covered = sum(each.stated >= each.true for each in found)
    ratios = [each.stated / each.true for each in found if each.true > NOTICEABLE]
    return (
        f"{kind}: {covered} of {len(found)} covered; stated over true error: "
        f"least {min(ratios):.2f}, median {np.median(ratios):.1f}"
    )


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("--seed", default=1, show_default=True)
@click.option("--rounds", default=3, show_default=True, help="The Hamiltonians of each kind.")
def main(folder: Path, seed: int, rounds: int) -> None:
    warnings.simplefilter("ignore", circuitsim.CircuitsimWarning)
    folder, found = folder / f"seed{seed}", defaultdict[str, list[Miss]](list)
    for name, keys in draw_hamiltonians(seed, rounds):
        run = stored_run(keys, folder / f"{name}.h5")
        fine = stored_run(finer(keys), folder / f"{name}_fine.h5")
        line = "{:18} dt {dt:<5g} order {order}".format(name, **keys["hamiltonian"])
        for kind, miss in misses(run, fine):
            found[kind].append(miss)
            line += f"   {kind} off by {miss.true:7.3%}, says {miss.stated:7.3%}"
        click.echo(line)
    for kind, each in found.items():
        click.echo(score(kind, each))


if __name__ == "__main__":
    main()
