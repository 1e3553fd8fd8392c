"""Score the error bars and the warnings on real jobs, against runs at a much larger bond.

    python -m scripts.error_bars FOLDER [--seed N]

The jobs are drawn at random from families that span the regimes. The rules were chosen on the jobs
of seed 0, so any other seed is an independent check. Finished runs in FOLDER are reused.
"""

import math
import random
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import numpy as np

import circuitsim
from circuitsim import Results

GEOMETRIES = ["brickwork", {"q": 3, "r": 1}, {"q": 5, "r": 2}]
LADDERS = [(8, 16, 32), (12, 24, 48), (16, 32), (24, 48)]
BONDS, REFERENCE = sorted({bond for ladder in LADDERS for bond in ladder}), 192

# No run whose variance is off by more than this may be silent, and one within SOUND should be.
SPOILED, SOUND = 0.03, 0.005

Ladder = dict[int, Results]


def draw_jobs(seed: int) -> Iterator[tuple[str, dict[str, Any]]]:
    """A job of each family in each geometry, by name."""
    draw = random.Random(seed)

    def between(low: float, high: float) -> float:
        return round(draw.uniform(low, high), 3)

    def fsim(least: float, most: float) -> dict[str, Any]:
        """A gate whose anisotropy lies in a range."""
        delta = between(least, most)
        theta = between(0.4, 0.9) / max(delta, 1)
        return {"kind": "fsim", "theta": theta, "phi": 2 * math.asin(delta * math.sin(theta))}

    for number, geometry in enumerate(GEOMETRIES):
        cell = number % 2 + 2
        layers = [{"bond": bond + 1, "gate": fsim(0.3, 2)} for bond in range(cell)]
        chain = {"kind": "xxz", "delta": (1, 2, 0.6)[number], "dt": 0.5}
        families: dict[str, dict[str, Any]] = {
            "kpz": {"tau": between(0.5, 1.5), "periods": draw.randint(36, 48)},
            "kpz_u1": {"tau": between(0.4, 2), "symmetry": "u1"},
            "heisenberg_mu": {"tau": between(0.5, 2.5), "mu": between(0.2, 1.5)},
            "easy_axis": {"gate": fsim(1.3, 4), "periods": draw.randint(30, 45)},
            "easy_axis_mu": {"gate": fsim(1.3, 3), "mu": between(0.3, 1.5)},
            "easy_plane": {"gate": fsim(0.3, 0.9)},
            "easy_plane_mu": {"gate": fsim(0.3, 0.9), "mu": between(0.3, 1.5)},
            "dephasing": {"gate": fsim(0.3, 2), "dephasing": between(0.003, 0.03)},
            "chain": {"gate": chain, "periods": None, "time": draw.randint(13, 18)},
            "chaotic": {"geometry": {"cell": cell, "layers": layers}, "mu": number // 2 * 0.5},
            "strong_wall": {"gate": fsim(0.5, 1.3), "delta_mu": between(1, 4)},
            "svd": {"tau": between(0.5, 1.5), "mu": number % 2, "truncation": "svd", "periods": 14},
        }
        for family, keys in families.items():
            job = {"geometry": geometry, "periods": draw.randint(18, 26), **keys}
            yield f"{family}_{number}", {key: job[key] for key in job if job[key] is not None}


def run_ladder(job: dict[str, Any], folder: Path) -> Ladder:
    folder.mkdir(parents=True, exist_ok=True)
    return {
        bond: circuitsim.run(job | {"max_bond": bond}, folder / f"bond{bond}.h5", threads=1)
        for bond in (*BONDS, REFERENCE)
    }


def score_limits(ladders: list[Ladder], bonds: tuple[int, ...]) -> str:
    """How often the errors of the limits cover the reference, and how wide the variance's are."""
    variances, fits = [], []
    for runs in ladders:
        found = circuitsim.compare_bonds(runs[bond] for bond in bonds)
        truths = circuitsim.compare_bonds(runs.values(), periods=found.periods).rungs[-1].values
        limit, truth = found.extrapolated["variance"], truths["variance"]
        variances.append(np.array([abs(limit.value - truth), limit.error]) / truth)
        for name in found.shown.keys() & truths.keys():
            limit = found.extrapolated[name]
            fits.append(abs(limit.value - truths[name]) <= limit.error)
    miss, error = np.transpose(variances)
    return (
        f"bonds {bonds}: variance covered in {np.sum(miss <= error)} of {len(miss)}, median error "
        f"{np.median(error):.2%}, median miss {np.median(miss):.2%}, worst miss "
        f"{np.max(miss / error):.1f} errors; fits covered in {sum(fits)} of {len(fits)}"
    )


def score_single_runs(ladders: list[Ladder]) -> Iterator[str]:
    """How well a run knows its own error, and whether it speaks up when it should."""
    runs = [(ladder[bond], ladder[REFERENCE]) for ladder in ladders for bond in BONDS]
    off = np.array([_variance_off(run, reference) for run, reference in runs])
    guess = np.array([run.truncation_error.share for run, _ in runs])
    warned = np.array([any("truncation" in w.lower() for w in run.warnings) for run, _ in runs])
    factor = np.exp(np.abs(np.log(guess / off)))[off > 1e-3]
    yield f"estimate within a factor of 3: {np.sum(factor < 3)} of {len(factor)} off by over 0.1%"
    for which, chosen in {f"over {SPOILED:.0%}": off > SPOILED, "under 0.5%": off < SOUND}.items():
        yield f"warned of truncation: {warned[chosen].sum()} of {chosen.sum()} runs off by {which}"
    astray = [
        run
        for run, _ in runs
        if run.expected_z and (z := run.fits.z) and abs(z.value - run.expected_z) > z.error
    ]
    spoke = sum(bool(run.warnings) for run in astray)
    yield f"warned: {spoke} of {len(astray)} runs whose z misses its limit by more than its error"


def _variance_off(run: Results, reference: Results) -> float:
    row = np.searchsorted(run.t, run.last_usable_period)
    return float(abs(run.variance[row] / reference.variance[row] - 1))


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("--seed", default=1, show_default=True)
def main(folder: Path, seed: int) -> None:
    warnings.simplefilter("ignore", circuitsim.CircuitsimWarning)
    ladders = [run_ladder(job, folder / f"seed{seed}" / name) for name, job in draw_jobs(seed)]
    for line in (*(score_limits(ladders, bonds) for bonds in LADDERS), *score_single_runs(ladders)):
        click.echo(line)


if __name__ == "__main__":
    main()
