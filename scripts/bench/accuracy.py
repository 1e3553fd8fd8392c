"""Time and error beside TeNPy and quimb, and the best reweighting factor."""

import math
from importlib.util import find_spec
from typing import Any

import numpy as np

from scripts.bench.table import heading, row
from scripts.bench.trial import ROOT, Trial, trial

LADDER = (16, 24, 32, 48, 64, 96, 128, 256)
# quimb's dense MPS would take a quarter of an hour at bond 256.
PEER_BONDS = {"TeNPy": (64, 256), "quimb": (64,)}
TARGETS = (0.03, 0.01, 0.003)

Ladder = dict[int, Trial]


class Converged:
    """The last profile of the benchmark job, good to about 2e-3 in Σ|ΔS|/χ."""

    def __init__(self, mu: int) -> None:
        table = np.genfromtxt(ROOT / "tests/reference/converged.csv", delimiter=",", names=True)
        self.x, self.profile = table["x"], table[f"mu_{mu}"]

    def error(self, run: Trial, order: int = 2) -> float:
        return run.moment(order) / float(self.profile @ self.x**order) - 1

    def distance(self, run: Trial) -> float:
        return float(np.abs(run.profile - self.profile).sum())

    def first_within(self, ladder: Ladder, error: float) -> int | None:
        """The smallest bond from which every larger one tried is this close in the variance."""
        worst_miss = max(
            (b for b, run in ladder.items() if abs(self.error(run)) > error), default=0
        )
        return min((bond for bond in ladder if bond > worst_miss), default=None)


def peers(mu: int) -> None:
    """The benchmark job at μ = 0 or 1: under each symmetry that it has, and on TeNPy and quimb."""
    others = dict(PEER_BONDS)
    if find_spec("tenpy") is None:
        print("TeNPy is not installed, and is left out. The extra `bench` brings it.")
        del others["TeNPy"]
    ours = {"u1": LADDER} if mu else {"su2": LADDER, "o2": (64, 256)}
    converged, runs = Converged(mu), dict[str, Ladder]()
    errors = ("variance", "third moment", "Σ\\|ΔS\\|/χ")
    heading(f"μ = {mu}, 36 periods", "method", "bond", "seconds", "peak MB", *errors)
    for method, bonds in (ours | others).items():
        starter, keys = ("blocks", {"symmetry": method}) if method in ours else (method, {})
        for bond in bonds:
            run = trial(starter, 1, mu=mu, max_bond=bond, **keys)
            runs.setdefault(method, {})[bond] = run
            row(
                *(method, bond, f"{run.seconds:.2f}", round(run.peak_bytes / 1e6)),
                *(f"{converged.error(run, order):+.2%}" for order in (2, 3)),
                f"{converged.distance(run):.1e}",
            )
    _times_to_reach(converged, runs)
    if "TeNPy" in runs:
        _ratios(mu, runs[next(iter(ours))], runs["TeNPy"][256])


def _times_to_reach(converged: Converged, runs: dict[str, Ladder]) -> None:
    heading("Seconds to reach an error in the variance", "error", *runs)
    for target in TARGETS:
        cells = []
        for ladder in runs.values():
            bond = converged.first_within(ladder, target)
            cells.append(f"{ladder[bond].seconds:.2f} (bond {bond})" if bond else "not reached")
        row(f"{target:.1%}", *cells)


def _ratios(mu: int, ours: Ladder, theirs: Trial) -> None:
    heading(f"Beside TeNPy at bond 256, μ = {mu}", "blocks", "times faster")
    row("bond 256, 36 periods", f"{theirs.seconds / ours[256].seconds:.1f}")
    converged = Converged(mu)
    if bond := converged.first_within(ours, abs(converged.error(theirs))):
        row(f"as close in the variance: bond {bond}", f"{theirs.seconds / ours[bond].seconds:.0f}")


def spins() -> None:
    """The spins (½, 1) in a brickwork, beside TeNPy at equal bond."""
    keys: dict[str, Any] = {"geometry": "brickwork", "spins": [0.5, 1], "periods": 12}
    columns = "method", "bond", "seconds", "Σ\\|ΔS\\|/χ", "times faster"
    heading("Spins (½, 1) at μ = 1, 12 periods", *columns)
    reference = trial(max_bond=256, **keys)
    for bond in (64, 128):
        runs = {method: trial(method, 1, max_bond=bond, **keys) for method in ("TeNPy", "blocks")}
        for method, run in runs.items():
            distance = np.abs(np.subtract(run.profile, reference.profile)).sum()
            ratio = runs["TeNPy"].seconds / run.seconds
            row(method, bond, f"{run.seconds:.2f}", f"{distance:.1e}", f"{ratio:.1f}")


def reweight() -> None:
    """The error at bond 48 for several γ, against the default at bond 160."""

    def fsim(theta: float, phi: float) -> dict[str, Any]:
        return {"mu": 0, "tau": None, "gate": {"kind": "fsim", "theta": theta, "phi": phi}}

    cases = {f"Heisenberg, μ = {mu}": {"mu": mu} for mu in (0, 0.2, 1)} | {
        "easy axis, fSim(0.5, 2)": fsim(0.5, 2),
        "easy plane, fSim(π/4, 0.3)": fsim(math.pi / 4, 0.3),
        "free, fSim(π/4, 0)": fsim(math.pi / 4, 0),
    }
    factors = (1, 1.1, 1.25, 1.5, 2)
    heading("Error in the variance, and Σ\\|ΔS\\|/χ", "gate", *(f"γ = {g}" for g in factors))
    for name, keys in cases.items():
        reference, cells = trial(max_bond=160, **keys), []
        for factor in factors:
            run = trial(max_bond=48, reweight=factor, **keys)
            distance = np.abs(np.subtract(run.profile, reference.profile)).sum()
            cells.append(f"{run.moment(2) / reference.moment(2) - 1:+.1%}, {distance:.0e}")
        row(name, *cells)
