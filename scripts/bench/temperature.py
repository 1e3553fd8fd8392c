"""The autocorrelation of the XXZ chain's spin current at β ≠ 0, beside TeNPy's purification."""

import numpy as np

from scripts.bench.purification import BETA, DELTA, on_a_finite_chain, with_a_kick
from scripts.bench.race import Peer, Race, Setting, on_one_thread

SERIES = [Setting(bond, 1, 4) for bond in (24, 32, 48, 64, 96, 128, 192, 256)]

XXZ = Race(
    title=f"The XXZ chain at Δ = {DELTA:g} and βJ = {BETA:g}, C(t) of spin up to Jt = 12",
    spec={
        "hamiltonian": {"couplings": [{"xy": 1, "zz": DELTA}]},
        "initial": "gradient",
        "beta": BETA,
    },
    times=np.arange(1.0, 13),
    quantity=np.asarray,
    accuracies=(0.03, 0.01),
    reference=Setting(384, 0.5, 4),
    series=SERIES,
    peers=[
        Peer("TeNPy, finite chain", "tenpy", on_a_finite_chain, SERIES[1:4]),
        Peer("TeNPy, with a kick", "tenpy", with_a_kick, SERIES[:6]),
    ],
)


def temperature() -> None:
    on_one_thread(__name__)


if __name__ == "__main__":
    XXZ.run()
