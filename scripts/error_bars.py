"""Score the measured errors and their warnings, against exact answers or far larger bonds.

    python -m scripts.error_bars FOLDER [--seed N] [--rounds N] [--largest BOND]

The jobs are drawn at random from families that span the regimes. The rule was chosen on the jobs
of seeds 0 and 1, so any other seed is an independent check. Finished runs in FOLDER are reused.
"""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import click
import numpy as np

import circuitsim
from circuitsim import Results
from circuitsim.analysis.extrapolation import bond_limit
from circuitsim.analysis.quantities import meaningful
from circuitsim.results.files import save_results
from scripts.bench.peers import wall_of
from scripts.error_jobs import Keys, draw_jobs

BONDS = (4, 8, 16, 32, 64, 128, 256, 512, 1024)
# Free fermions move a wall of any strength as they do a weak one, which needs no truncation.
EXACT = {"delta_mu": 1e-4, "reweight": 1, "cutoff": 1e-10}

# No run whose variance is off by more than SPOILED may be silent, and one within SOUND should be.
SPOILED, SOUND, NOTICEABLE = 0.03, 0.005, 0.001


@dataclass(frozen=True)
class Scored:
    """A run with its two smaller bonds, and the truth to judge it by."""

    name: str
    run: Results
    truth: Results

    @property
    def row(self) -> int:
        return int(np.searchsorted(self.run.t, self.run.last_usable_period))

    @property
    def off(self) -> float:
        return float(abs(self.run.variance[self.row] / self.truth.variance[self.row] - 1))


def stored_run(job: Keys, path: Path) -> Results:
    if path.exists():
        return circuitsim.load(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    return save_results(circuitsim.run(job | {"measure_error": False}, save=False, threads=1), path)


def beside(run: Results, smaller: dict[int, Results]) -> Results:
    """The run as `measure_error` would have left it."""
    return replace(run, smaller_bonds=smaller)


def trials_of(name: str, job: Keys, folder: Path, largest: int) -> Iterator[Scored]:
    """One series serves for every bond that has two below it, and a truth four times as large."""
    is_free = name.startswith("wall_free")
    bonds = [n for n in BONDS if n <= (largest // 4 if is_free else largest)]
    runs = {n: stored_run(job | {"max_bond": n}, folder / f"bond{n}.h5") for n in bonds}
    truth = stored_run(job | EXACT, folder / "exact.h5") if is_free else runs[bonds[-1]]
    for bond in bonds[2:] if is_free else bonds[2:-2]:
        smaller = {n: runs[n] for n in (bond // 4, bond // 2)}
        yield Scored(f"{name} at {bond}", beside(runs[bond], smaller), truth)


def _height(run: Results) -> float:
    return wall_of(run.job).height


def misses_and_errors(trial: Scored) -> Iterator[tuple[str, float, float]]:
    """For each kind of number, its true error and its stated error, as shares."""
    run, truth, row, error = trial.run, trial.truth, trial.row, trial.run.truncation_error
    yield "variance", trial.off, error.share
    if error.transfer is not None and error.profile is not None:
        own, true = (each.transfer[row] / _height(each) for each in (run, truth))
        yield "transfer", abs(own / true - 1), error.transfer[-1]
        own, true = (each.magnetization / _height(each) for each in (run, truth))
        yield "profile", abs(own[row] - own[0] - true[row] + true[0]).max(), error.profile[-1]
    fits, true_fits = run.assessment.fits, truth.experiment.fits(truth.curves, run.window)
    for name, fit in ((n, fits[n]) for n in meaningful(run.expectation) if n in fits):
        true_fit = true_fits.get(name)
        if true_fit and fit.truncation_error is not None and abs(true_fit.value) > true_fit.error:
            size = abs(true_fit.value)
            yield "fits", abs(fit.value - true_fit.value) / size, fit.truncation_error / size


def score_errors(trials: Iterable[Scored]) -> Iterator[str]:
    ratios: dict[str, list[float]] = {}
    for trial in trials:
        for kind, miss, error in misses_and_errors(trial):
            if miss > NOTICEABLE:
                ratios.setdefault(kind, []).append(error / miss)
    for kind, each in ratios.items():
        yield (
            f"{kind}: {len(each)} off by over {NOTICEABLE:.1%}, {np.mean(np.array(each) >= 1):.0%} "
            f"covered; stated over true error: least {min(each):.2f}, median {np.median(each):.1f}"
        )


def score_warnings(trials: list[Scored]) -> Iterator[str]:
    def warned(chosen: list[Scored]) -> str:
        return f"{sum(bool(each.run.truncation_error.warning) for each in chosen)} of {len(chosen)}"

    sound = [each for each in trials if each.off < SOUND]
    yield f"off by over {SPOILED:.0%}: {warned([e for e in trials if e.off > SPOILED])} warn"
    yield f"within {SOUND:.1%}: {warned(sound)} warn"
    for bond in sorted({each.run.job.spec.max_bond for each in sound}):
        yield f"  at bond {bond}: {warned([e for e in sound if e.run.job.spec.max_bond == bond])}"


def score_limits(trials: Iterable[Scored]) -> str:
    """Whether extrapolation helps, where the steps support it."""
    misses = []
    for trial in trials:
        if not (series := trial.run.truncation_error.series.runs):
            continue
        limit = bond_limit(list(series), [run["variance"][trial.row] for run in series.values()])
        if trial.off > NOTICEABLE and limit != trial.run.variance[trial.row]:
            misses.append((trial.off, abs(limit / trial.truth.variance[trial.row] - 1)))
    before, after = np.transpose(misses)
    return (
        f"extrapolated: {len(misses)} variances, of which {np.sum(after < before)} came closer; "
        f"the median miss went from {np.median(before):.2%} to {np.median(after):.2%}"
    )


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("--seed", default=2, show_default=True)
@click.option("--rounds", default=3, show_default=True, help="The jobs of each family.")
@click.option(
    "--largest", default=256, show_default=True, help="The bond that stands for the truth."
)
def main(folder: Path, seed: int, rounds: int, largest: int) -> None:
    warnings.simplefilter("ignore", circuitsim.CircuitsimWarning)
    trials: list[Scored] = []
    for name, job in draw_jobs(seed, rounds):
        click.echo(name, err=True)
        trials += trials_of(name, job, folder / f"seed{seed}" / name, largest)
    click.echo(f"{len(trials)} runs")
    for line in (*score_errors(trials), *score_warnings(trials), score_limits(trials)):
        click.echo(line)


if __name__ == "__main__":
    main()
