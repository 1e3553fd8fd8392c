"""The gradient beside TeNPy, Pauli propagation and the wall, at equal accuracy in the variance.

Those three also give the profile, which the gradient does not.
"""

import math
import os
from collections.abc import Iterable
from importlib.util import find_spec
from time import process_time
from typing import Any, NamedTuple

import numpy as np

from circuitsim.circuit.gates import Heisenberg
from scripts.bench.table import heading, row
from scripts.bench.trial import trial

# The Heisenberg chain at infinite temperature, in steps of Jt = 0.25.
CHAIN: dict[str, Any] = {"geometry": "brickwork", "tau": math.tan(0.125), "mu": 0}
LADDER = (8, 12, 16, 24, 32, 48, 64, 96, 128)
LIMIT_BOND, WALL_LIMIT_BOND = 256, 192
# By periods: TeNPy's bonds, and the smallest coefficients that Pauli propagation keeps.
PEERS = {20: ((32, 64, 128), (1e-3, 1e-4, 3e-5))}
LATE_PERIODS, LATE_WALL, LATE_LADDER = 100, 128, (128, 160, 192, 224, 256)


class Outcome(NamedTuple):
    """`error` is that of the variance, as a fraction."""

    setting: str
    error: float
    seconds: float


def gradient() -> None:
    """Each run of a peer, beside the cheapest gradient from which all larger ones are as close."""
    for periods, (bonds, coefficients) in PEERS.items():
        keys: dict[str, Any] = CHAIN | {"periods": periods}
        limit = trial(initial="gradient", max_bond=LIMIT_BOND, **keys).variance
        runs = {bond: trial(initial="gradient", max_bond=bond, **keys) for bond in LADDER}
        ours = [Outcome(f"bond {b}", r.variance / limit - 1, r.seconds) for b, r in runs.items()]
        title = f"The Heisenberg chain at Jt = {periods / 4:g}: variance {4 * limit:.5f} sites²"
        heading(title, "peer", "error", "seconds", "gradient", "error", "seconds", "times faster")
        for theirs in (*_tenpy(bonds, keys), *_pauli(coefficients, periods, limit)):
            match = as_close(ours, theirs.error)
            ratio = f"{theirs.seconds / match.seconds:.0f}" if match else ""
            row(*_cells(theirs), *(_cells(match) if match else ("not reached", "", "")), ratio)


def as_close(ladder: list[Outcome], error: float) -> Outcome | None:
    """The first from which on all are within the error."""
    within = [abs(outcome.error) <= abs(error) for outcome in ladder]
    return next((outcome for i, outcome in enumerate(ladder) if all(within[i:])), None)


def late() -> None:
    """How soon a gradient reaches the variance of a wall. Truncation lowers both."""
    keys: dict[str, Any] = {"mu": 0, "periods": LATE_PERIODS}
    heading(f"μ = 0, {LATE_PERIODS} periods", "run", "variance", "seconds", "times faster")
    wall = trial(max_bond=LATE_WALL, **keys)
    row(f"wall, {LATE_WALL} multiplets", f"{wall.variance:.2f}", f"{wall.seconds:.1f}", "")
    for bond in LATE_LADDER:
        run = trial(initial="gradient", max_bond=bond, **keys)
        times = f"{run.seconds:.1f}", f"{wall.seconds / run.seconds:.0f}"
        row(f"gradient, {bond} multiplets", f"{run.variance:.2f}", *times)
        if run.variance >= wall.variance:
            break


def pauli_propagation(smallest: float, periods: int) -> tuple[float, float]:
    """The variance in cells² that the package paulistrings-rs finds, and its CPU seconds."""
    os.environ["RAYON_NUM_THREADS"] = "1"
    from paulistrings import Circuit, PauliSum, truncation

    sites = 32 if periods <= 20 else 64  # Spin moves less than a third of a site in a period.

    def spin(site: int) -> Any:
        string = "I" * site + "Z" + "I" * (sites - site - 1)
        return PauliSum.from_strings({string: 1.0}, num_qubits=sites)

    circuit, gate = Circuit(sites), np.array(Heisenberg(CHAIN["tau"]).matrix)
    for bond in [*range(0, sites - 1, 2), *range(1, sites - 1, 2)] * periods:
        circuit.unitary_2q(bond, bond + 1, gate)
    start = process_time()
    evolved = spin(sites // 2).propagate(circuit, truncation.coeff(smallest))
    seconds = process_time() - start
    profile = np.array([evolved.overlap(spin(site)).real for site in range(sites)])
    cells = (np.arange(sites) - sites // 2) / 2
    return float(profile @ cells**2 / profile.sum()), seconds


def _pauli(coefficients: Iterable[float], periods: int, limit: float) -> Iterable[Outcome]:
    for smallest in coefficients if is_installed("paulistrings") else ():
        variance, seconds = pauli_propagation(smallest, periods)
        yield Outcome(f"Pauli propagation, {smallest:.0e}", variance / limit - 1, seconds)


def _tenpy(bonds: Iterable[int], keys: dict[str, Any]) -> Iterable[Outcome]:
    """A wall's variance counts whole cells, so it has a limit of its own."""
    if is_installed("tenpy"):
        limit = trial(max_bond=WALL_LIMIT_BOND, **keys).variance
        for bond in bonds:
            run = trial("TeNPy", max_bond=bond, **keys)
            yield Outcome(f"TeNPy, bond {bond}", run.variance / limit - 1, run.seconds)


def is_installed(package: str) -> bool:
    if find_spec(package) is None:
        print(f"{package} is not installed, and is left out. The extra `bench` brings it.")
    return find_spec(package) is not None


def _cells(outcome: Outcome) -> tuple[str, str, str]:
    return outcome.setting, f"{outcome.error:+.1e}", f"{outcome.seconds:.3g}"
