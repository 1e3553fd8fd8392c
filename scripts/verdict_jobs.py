"""Random models of six families, each with the regime that its construction gives it."""

from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple

from scripts.error_jobs import Draw, Keys

Truth = Literal["ballistic", "kpz", "diffusive", "localised"]


class Model(NamedTuple):
    keys: Keys
    truth: Truth


class Models(Draw):
    """Each method of a family gives several kinds of model, with lengths of run as users choose."""

    def hamiltonian(self, shortest: int, longest: int, dt: float = 0.5, **terms: Any) -> Keys:
        return {"hamiltonian": terms | {"dt": dt}, "time": self.randint(shortest, longest)}

    def xxz(self, least: float, most: float) -> list[Keys]:
        return [{"xy": 1, "zz": self.between(least, most)}]

    def staggered(self, least: float, most: float) -> list[float]:
        field = self.between(least, most)
        return [field, -field]

    def disorder(self, least: float, most: float, sites: int) -> Keys:
        return {"uniform": self.between(least, most), "sites": sites, "seed": self.randrange(1000)}

    def gates(self, fewest: int, most: int, *gates: Keys) -> Keys:
        """A brickwork whose layers take these gates in turn."""
        layers = [{"bond": n % 2 + 1, "gate": gate} for n, gate in enumerate(gates)]
        return self.circuit(fewest, most) | {"geometry": {"cell": 2, "layers": layers}}

    def generic(self) -> list[Model]:
        between, chain, xxz = self.between, self.hamiltonian, self.xxz
        deltas = 2 * [between(0.5, 3)] + 2 * [between(-3, -0.5)]
        drive = [{"kind": "xxz", "delta": delta, "dt": 0.8} for delta in deltas]
        second = {"range": 2, "zz": between(0.5, 1.2)}
        rung = {"xy": between(0.7, 2), "zz": between(0, 1)}
        jobs = [
            self.gates(30, 200, self.fsim(0.3, 0.8), self.fsim(1.5, 3)),
            self.gates(20, 100, *drive),
            chain(20, 80, couplings=xxz(0.5, 1.5), field=self.staggered(0.3, 0.8)),
            chain(12, 35, couplings=[*xxz(0.5, 1.5), second]),
            chain(8, 25, couplings=xxz(0, 1), legs=2, rung=rung),
            self.gates(16, 30, self.fsim(0.3, 0.8), self.fsim(1.5, 3)) | WALL,
        ]
        return [Model(job, "diffusive") for job in jobs]

    def weakly_broken(self) -> list[Model]:
        between, chain, xxz = self.between, self.hamiltonian, self.xxz
        gate, second = self.fsim(0.2, 0.9), {"range": 2, "zz": between(0.03, 0.2)}
        jobs = [
            chain(20, 80, couplings=xxz(0.2, 0.9), field=self.staggered(0.01, 0.15)),
            self.gates(30, 200, gate, gate | {"phi": gate["phi"] + between(0.02, 0.3)}),
            chain(12, 35, couplings=[*xxz(0.3, 1), second]),
            chain(20, 80, couplings=xxz(1, 2.5), field=self.staggered(0.01, 0.15)),
            chain(10, 30, couplings=[{"xy": 1}], legs=2, rung={"xy": between(0.1, 0.4)}),
        ]
        return [Model(job, "diffusive") for job in jobs]

    def dephased(self) -> list[Model]:
        between, chain, xxz = self.between, self.hamiltonian, self.xxz
        free, field = [{"xy": 1}], self.disorder(0.5, 2, 4)
        jobs = [
            chain(10, 60, 0.25, couplings=free, dephasing_rate=between(0.01, 0.5)),
            chain(10, 40, couplings=xxz(0.3, 2), dephasing_rate=between(0.01, 0.3)),
            self.circuit(30, 150, gate=self.fsim(0, 2), dephasing=between(0.001, 0.05)),
            chain(10, 60, 0.25, couplings=free, field=field, dephasing_rate=between(0.02, 0.3)),
            self.circuit(16, 30, gate=self.fsim(0, 2), dephasing=between(0.02, 0.2)) | WALL,
        ]
        return [Model(job, "diffusive") for job in jobs]

    def free(self) -> list[Model]:
        between, chain, free = self.between, self.hamiltonian, [{"xy": 1}]
        jobs = [
            chain(10, 60, 0.25, couplings=free, field=self.staggered(0.1, 2)),
            chain(10, 60, couplings=[{"xy": [1, between(0.3, 0.9)]}]) | {"mu": between(0, 2)},
            self.gates(20, 150, *(self.fsim(0, 0) for _ in range(4))),
            chain(10, 60, couplings=free, field=self.disorder(0.3, 1.5, self.randint(3, 5))),
            chain(6, 15, 0.25, couplings=free, field=self.staggered(0.1, 1)) | WALL,
        ]
        return [Model(job, "ballistic") for job in jobs]

    def localised(self) -> list[Model]:
        """Cells so long, or fields so strong, that next to nothing crosses in any run."""
        chain, disorder, free = self.hamiltonian, self.disorder, [{"xy": 1}]
        slope = self.between(1, 2)
        stark = [round(slope * (site - 8), 3) for site in range(16)]
        jobs = [
            chain(15, 60, 0.25, couplings=free, field=disorder(1.5, 3, 24)) | WALL | {"L": 24},
            chain(15, 40, 0.25, couplings=free, field=disorder(2, 4, 12)),
            chain(10, 30, 0.25, couplings=self.xxz(0.3, 1), field=disorder(4, 6, 12))
            | WALL
            | {"L": 12},
            chain(10, 30, 0.1, couplings=free, field=stark) | WALL | {"L": 16},
            chain(10, 25, 0.25, couplings=self.xxz(0.3, 1), field=disorder(4, 6, 8))
            | {"max_bond": 32},
        ]
        return [Model(job, "localised") for job in jobs]

    def integrable(self) -> list[Model]:
        between, chain, circuit, fsim = self.between, self.hamiltonian, self.circuit, self.fsim
        return [
            Model(circuit(30, 150, gate=fsim(0.1, 0.9)), "ballistic"),
            Model(chain(15, 60, couplings=self.xxz(0.1, 0.9)), "ballistic"),
            Model(circuit(30, 150, tau=between(0.5, 2)) | {"max_bond": 32}, "kpz"),
            Model(circuit(30, 150, gate=fsim(1.3, 4)), "diffusive"),
            Model(circuit(30, 150, gate=fsim(0.5, 2), mu=between(0.5, 2)), "ballistic"),
            Model(chain(15, 60, couplings=self.xxz(1.2, 2.5)), "diffusive"),
        ]


WALL = {"initial": "wall", "max_bond": 24}
FAMILIES: list[Callable[[Models], list[Model]]] = [
    Models.generic,
    Models.weakly_broken,
    Models.dephased,
    Models.free,
    Models.localised,
    Models.integrable,
]


def draw_models(seed: int, rounds: int) -> Iterator[tuple[str, Model]]:
    """One model of each kind in every round, by name."""
    draw = Models(seed)
    for number in range(rounds):
        for family in FAMILIES:
            for kind, (keys, truth) in enumerate(family(draw)):
                keys = {"initial": "gradient", "max_bond": 128} | keys
                yield f"{family.__name__}_{kind}_{number}", Model(keys, truth)
