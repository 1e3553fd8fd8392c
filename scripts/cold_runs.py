"""Score the warnings of cold runs at small bonds, against a far larger bond and a finer step.

    python -m scripts.cold_runs FOLDER [--seed N] [--runs N] [--truth BOND]

A run is judged at its last usable time, by its variance and by its running D. One that is off by
over 5% must have a warning of its accuracy. Finished runs in FOLDER are reused.
"""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np

import circuitsim
from circuitsim import Results
from circuitsim.analysis.doubts import CoarseStep, NegativeVariance, Spoiled, TooFewStates
from circuitsim.circuit.gibbs import Kick

WRONG = 0.05


class Score(NamedTuple):
    """Shares of the truth: how far a run is off, and the error that it states for its variance."""

    variance: float
    diffusion: float
    stated: float
    is_warned: bool

    @property
    def is_wrong(self) -> bool:
        return max(self.variance, self.diffusion) > WRONG


def random_spec(rng: np.random.Generator) -> dict[str, Any]:
    """An XXZ chain, perhaps in a field or dimerised, a chain of spin 1, or a tilted Ising chain."""

    def between(low: float, high: float) -> float:
        return round(rng.uniform(low, high), 2)

    current, spin, zz = rng.choice(["spin", "energy"]).item(), 0.5, between(-1, 2.5)
    terms: dict[str, Any] = {"Sx Sx": 1, "Sy Sy": 1, "Sz Sz": zz}
    match rng.choice(["plain", "field", "staggered", "dimerised", "spin 1", "ising"]):
        case "field":
            terms["Sz"] = between(0.2, 1.5)
        case "staggered":
            terms["Sz"] = [h := between(0.1, 0.6), -h]
        case "dimerised":
            terms["Sx Sx"] = terms["Sy Sy"] = [1, between(0.5, 0.9)]
        case "spin 1":
            spin, terms = 1, {name: value / 2 for name, value in terms.items()}
        case "ising":
            current = "energy"
            terms = {"Sz Sz": 2, "Sx": between(0.7, 1.5), "Sz": between(0, 0.9)}
    spec = {"hamiltonian": {"terms": terms, "dt": 0.25}, "spins": spin, "initial": "gradient"}
    spec |= {"current": current, "time": 20, "max_bond": int(rng.choice([12, 16, 24, 32]))}
    model = circuitsim.read_spec(spec).circuit().hamiltonian
    assert model is not None
    scale = Kick(model, beta=1.0, mu=0.0, carried="energy").energy_scale
    coldness = np.exp(rng.uniform(np.log(0.3), np.log(4)))
    return spec | {"beta": round(float(coldness / scale * rng.choice([1, 1, 1, -1])), 2)}


def score(run: Results, truth: Results) -> Score | None:
    """Score a run against the truth, or return None if the two share no usable time.

    The truth has steps of order 4 that are twice as long as those of the run.
    """
    row = min(run.last_usable_period // 2, truth.last_usable_period)
    if not row:
        return None
    own, true = run.variance[: 2 * row + 1 : 2], truth.variance[: row + 1]
    slopes = np.diff(own), np.diff(true)
    return Score(
        variance=abs(own[-1] / true[-1] - 1),
        diffusion=abs(slopes[0][-1] - slopes[1][-1]) / abs(slopes[1]).max(),
        stated=float(np.hypot(run.truncation_error.share, run.step_error or 0.0)),
        is_warned=is_warned(run),
    )


def is_warned(run: Results) -> bool:
    """Whether it doubts the accuracy of its usable times. That they end early does not count."""
    about_accuracy = Spoiled | TooFewStates | NegativeVariance | CoarseStep
    return any(isinstance(doubt, about_accuracy) for doubt in run.assessment.doubts)


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option("--seed", default=0, show_default=True)
@click.option("--runs", default=40, show_default=True)
@click.option("--truth", "bond", default=96, show_default=True, help="The bond of the truth.")
def main(folder: Path, seed: int, runs: int, bond: int) -> None:
    warnings.simplefilter("ignore")
    folder.mkdir(parents=True, exist_ok=True)
    rng, scores, ended = np.random.default_rng(seed), [], 0
    for n in range(runs):
        spec = random_spec(rng)
        finer = {"hamiltonian": spec["hamiltonian"] | {"dt": 0.5, "order": 4}, "max_bond": bond}
        run, truth = (
            circuitsim.run(spec | keys, folder / f"{seed}-{n}-{name}.h5", threads=1)
            for name, keys in (("run", {}), ("truth", finer | {"measure_error": False}))
        )
        found = score(run, truth)
        ended += run.ends is not None
        scores += [found] if found else []
        about = f"{spec['current']:6} β = {spec['beta']:<6} bond {spec['max_bond']}"
        numbers = " ".join(f"{each:6.1%}" for each in found[:3]) if found else ""
        doubts = " ".join(type(doubt).__name__ for doubt in run.assessment.doubts)
        click.echo(f"{n:3} {about} t = {run.last_usable_period / 4:<5} {numbers}  {doubts}")
    wrong = [each for each in scores if each.is_wrong]
    covered = sum(each.variance <= each.stated for each in scores)
    click.echo(
        f"Of {runs} runs, {ended} end their usable times early, {runs - len(scores)} at once."
    )
    click.echo(f"The stated error covers that of the variance in {covered} of {len(scores)}.")
    silent = sum(not each.is_warned for each in wrong)
    click.echo(f"{len(wrong)} are off by over {WRONG:.0%}, and {silent} of those are silent.")


if __name__ == "__main__":
    main()
