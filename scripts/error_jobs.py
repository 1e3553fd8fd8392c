"""Random jobs of every kind, on which `scripts/error_bars.py` scores the measured errors."""

import math
import random
from collections.abc import Iterator
from typing import Any

Keys = dict[str, Any]
GEOMETRIES = ["brickwork", {"q": 3, "r": 1}, {"q": 3, "r": 2}]


class Draw(random.Random):
    def between(self, low: float, high: float) -> float:
        return round(self.uniform(low, high), 3)

    def fsim(self, least: float, most: float) -> Keys:
        """A gate whose anisotropy lies in a range."""
        delta = self.between(least, most)
        theta = self.between(0.4, 0.9) / max(delta, 1)
        return {"kind": "fsim", "theta": theta, "phi": 2 * math.asin(delta * math.sin(theta))}

    def circuit(self, fewest: int, most: int, **keys: Any) -> Keys:
        return {"geometry": self.choice(GEOMETRIES), "periods": self.randint(fewest, most), **keys}

    def chain(self, shortest: int, longest: int, delta: float, dt: float, **keys: Any) -> Keys:
        gate = {"kind": "xxz", "delta": delta, "dt": dt}
        time = self.randint(shortest, longest)
        return {"geometry": "brickwork", "gate": gate, "time": time, **keys}

    def layers(self) -> Keys:
        """Unequal gates, which are not integrable."""
        layers = [{"bond": bond, "gate": self.fsim(0.3, 2)} for bond in (1, 2)]
        return {"cell": 2, "layers": layers}


def gradients(draw: Draw) -> dict[str, Keys]:
    between, fsim, circuit = draw.between, draw.fsim, draw.circuit
    zigzag = [{"xy": 1, "zz": between(0.3, 1.5)}, {"range": 2, "zz": between(0.3, 1)}]
    ladder = {"couplings": [{"xy": 1}], "legs": 2, "rung": {"xy": between(0.5, 1.5)}}
    jobs = {
        "kpz_su2": circuit(40, 110, tau=between(0.5, 2)),
        "kpz_u1": circuit(40, 110, tau=between(0.5, 2), symmetry="u1"),
        "heisenberg_mu": circuit(40, 110, tau=between(0.5, 2.5), mu=between(0.2, 1.5)),
        "easy_plane": circuit(40, 110, gate=fsim(0.2, 0.9)),
        "easy_plane_mu": circuit(40, 110, gate=fsim(0.2, 0.9), mu=between(0.3, 1.5)),
        "easy_axis": circuit(60, 160, gate=fsim(1.3, 4)),
        "easy_axis_mu": circuit(40, 110, gate=fsim(1.3, 3), mu=between(0.3, 1.5)),
        "chaotic": circuit(40, 110) | {"geometry": draw.layers()},
        "dephased": circuit(40, 110, gate=fsim(0.3, 2), dephasing=between(0.002, 0.02)),
        "small_step": draw.chain(10, 16, between(0.4, 2), 0.1),
        "hamiltonian": {"hamiltonian": {"couplings": zigzag, "dt": 0.5}, "time": 10},
        "ladder": {"hamiltonian": ladder | {"dt": 0.5}, "time": 7},
        "mixed_spins": circuit(15, 25, tau=between(0.4, 1), spins=[1, 0.5], mu=between(0.3, 1)),
        "spin_one": circuit(15, 25, tau=between(0.4, 1), spins=1, mu=between(0.3, 1)),
    }
    return {f"gradient_{name}": job | {"initial": "gradient"} for name, job in jobs.items()}


def walls(draw: Draw) -> dict[str, Keys]:
    between, fsim, circuit = draw.between, draw.fsim, draw.circuit
    jobs = {
        "kpz_su2": circuit(16, 22, tau=between(0.8, 2)),
        "ballistic": circuit(16, 22, gate=fsim(0.3, 1), mu=between(0.3, 1.5)),
        "diffusive": circuit(20, 26, gate=fsim(1.3, 2.5)),
        "dephased": circuit(18, 24, gate=fsim(0.3, 1.5), dephasing=between(0.002, 0.01)),
        "strong": circuit(16, 22, gate=fsim(0.5, 1.3), delta_mu=between(1, 4)),
        "nearly_free": circuit(16, 22, gate=fsim(0.05, 0.3), delta_mu=between(0.5, 4)),
        "svd": circuit(9, 12, tau=between(0.7, 1.5), mu=draw.choice([0, 1]), truncation="svd"),
        "free": circuit(18, 32, gate=fsim(0, 0), delta_mu=draw.choice([2, 4, 40])),
        "free_unweighted": circuit(18, 32, gate=fsim(0, 0), delta_mu=between(1, 3), reweight=1),
        "free_small_step": draw.chain(8, 12, 0, 0.2, delta_mu=40),
    }
    return {f"wall_{name}": job for name, job in jobs.items()}


def draw_jobs(seed: int, rounds: int) -> Iterator[tuple[str, Keys]]:
    """Draw `rounds` jobs of each family, and yield each with its name."""
    draw = Draw(seed)
    for number in range(rounds):
        for family, job in (gradients(draw) | walls(draw)).items():
            yield f"{family}_{number}", job
