"""Score what runs say of their regime, against theory or a run four times as long.

    python -m scripts.verdicts FOLDER [--seed N] [--rounds N]

Each round draws 32 models: generic, weakly broken, dephased, free, localised and integrable. The
rules were shaped on seed 0, so any other seed is an independent check. Runs in FOLDER are reused.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import click

import circuitsim
from circuitsim import Results
from circuitsim.analysis.doubts import Crossover, NotSpread, Plateau, Stalled, Unsettled
from circuitsim.analysis.fits import Fit
from circuitsim.analysis.quantities import QUANTITIES
from circuitsim.results.files import save_results
from circuitsim.theory.doubts import NarrowBands
from scripts.error_jobs import Keys
from scripts.verdict_jobs import Model, Truth, draw_models

LONGER = 4
# A constant within RIGHT of the truth should not warn. One beyond WRONG and its errors must.
RIGHT, WRONG = 0.02, 0.1
CONSTANTS: dict[Truth, str] = {"ballistic": "drude", "kpz": "z", "diffusive": "diffusion"}
CROSSOVERS = Crossover, Unsettled, Plateau, Stalled


@dataclass(frozen=True)
class Scored:
    """A run as physical units show it, with the regime and the longer run to judge it by."""

    name: str
    truth: Truth
    run: Results
    longer: Results

    @property
    def constant(self) -> tuple[Fit, float] | None:
        """The run's fit of the true regime's constant, and its true value."""
        name, fits = CONSTANTS.get(self.truth, ""), self.run.assessment.fits
        if name not in fits:
            return None
        limit = QUANTITIES[name].theory(self.run.expectation)
        return fits[name], limit or QUANTITIES[name].value(self.longer.curves, self.longer.window)

    @property
    def is_right(self) -> bool:
        return bool(self.constant and abs(self.constant[0].value / self.constant[1] - 1) <= RIGHT)

    @property
    def is_wrong(self) -> bool:
        """Whether it names another regime, or its constant is further off than it says."""
        true_regime = "frozen" if self.truth == "localised" else self.truth
        if {self.run.regime, self.run.assessment.regime} - {None, true_regime}:
            return True
        if not self.constant:
            return False
        fit, true = self.constant
        return abs(fit.value - true) > max(fit.whole_error, WRONG * abs(true))

    @property
    def warns_of_crossover(self) -> bool:
        return any(isinstance(doubt, CROSSOVERS) for doubt in self.run.assessment.doubts)

    @property
    def doubts_its_regime(self) -> bool:
        """Whether it warns of its regime, and not only of truncation or the time step."""
        kinds = (*CROSSOVERS, NotSpread, NarrowBands)
        return any(isinstance(doubt, kinds) for doubt in self.run.assessment.doubts)

    def __str__(self) -> str:
        verdict, miss = self.run.assessment, ""
        if self.constant:
            fit, true = self.constant
            miss = f"{fit.value / true - 1:+.1%} ± {fit.whole_error / true:.1%}"
        doubts = ", ".join(type(doubt).__name__ for doubt in verdict.doubts)
        return f"{self.name:20} {self.truth:10} says {verdict.regime!s:10} {miss:18} {doubts}"


def stored_run(keys: Keys, path: Path) -> Results:
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        save_results(circuitsim.run(keys, save=False, threads=1), path)
    return circuitsim.load(path).seen_in("physical")


def trial_of(name: str, model: Model, folder: Path) -> Scored:
    keys = model.keys
    end = "time" if "time" in keys else "periods"
    longer = keys | {end: LONGER * keys[end], "measure_error": False}
    runs = stored_run(keys, folder / f"{name}.h5"), stored_run(longer, folder / f"{name}_long.h5")
    return Scored(name, model.truth, *runs)


def scores(trials: list[Scored]) -> Iterator[str]:
    def counted(what: str, chosen: list[Scored]) -> str:
        return " ".join([f"{what}: {len(chosen)}", *(each.name for each in chosen)])

    confident = [each for each in trials if not each.doubts_its_regime]
    misled = [each for each in confident if each.is_wrong]
    right = [each for each in trials if each.is_right]
    yield f"{len(trials)} models, of which {len(confident)} do not doubt their regime"
    yield counted("  of those, wrong", misled)
    yield counted("  and with no other warning", [e for e in misled if not e.run.warnings])
    yield f"{len(right)} have their leading constant right to {RIGHT:.0%}"
    yield counted("  of those, warn of a crossover", [e for e in right if e.warns_of_crossover])


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("--seed", default=1, show_default=True)
@click.option("--rounds", default=2, show_default=True, help="The models of each kind.")
def main(folder: Path, seed: int, rounds: int) -> None:
    warnings.simplefilter("ignore", circuitsim.CircuitsimWarning)
    trials = []
    for name, model in draw_models(seed, rounds):
        trials.append(trial_of(name, model, folder / f"seed{seed}"))
        click.echo(trials[-1])
    for line in scores(trials):
        click.echo(line)


if __name__ == "__main__":
    main()
