"""What the experiments on the infinite chain share, whose whole state is one cell of sites."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import Self

from circuitsim.circuit.potential import Potential
from circuitsim.engines.protocol import Engine, SymmetryName, Truncation
from circuitsim.experiments.experiment import Experiment
from circuitsim.experiments.planning import check_cell, check_size, check_time, steps_to
from circuitsim.experiments.symmetry import chosen_symmetry
from circuitsim.spec import Spec, defaults
from circuitsim.spec.geometry_forms import Staircase
from circuitsim.spec.refusal import Advice, Refusal


@dataclass(frozen=True)
class CellExperiment(Experiment):
    """The linear response of the infinite chain to a `potential`."""

    @property
    @abstractmethod
    def potential(self) -> Potential: ...

    @classmethod
    def advice(cls, spec: Spec) -> Iterator[Advice]:
        if spec.initial != cls.name:
            return  # A wall with `beta` or `current: energy` comes here, and will be refused.
        if spec.L is not None:
            yield Advice("L", f"L has no effect: a {cls.name} lives on the infinite chain.")
        if spec.delta_mu != defaults.DELTA_MU:
            sentence = f"delta_mu has no effect: a {cls.name} is always in linear response."
            yield Advice("delta_mu", sentence)
        yield from super().advice(spec)

    @classmethod
    def planned(cls, spec: Spec) -> Self:
        obstacles = {
            "geometry": isinstance(spec.geometry, Staircase)
            and "a staircase has no repeating cell",
            "tilt": spec.tilt is not None and "a tilt counts the spin that crosses a wall",
            "engine": spec.engine != "blocks" and f"{spec.engine} holds a finite chain",
            "truncation": spec.truncation != "transport" and "svd does not conserve S^z",
        }
        for key, obstacle in obstacles.items():
            if obstacle:
                reason = f"{obstacle}, so it cannot go with a {spec.initial}. Use initial: wall."
                raise Refusal(reason, key)
        check_time(spec)
        spec = spec.model_copy(update={"L": None, "delta_mu": defaults.DELTA_MU})
        periods = spec.periods if spec.time is None else steps_to(spec.time, spec)[0]
        if periods is None:
            reason = f"is required for a {spec.initial}, whose chain has no end to stop at."
            raise Refusal(reason, "periods")
        check_cell(spec)
        experiment = cls(spec, spec.circuit(), periods, spec.record_every or 1)
        check_size(experiment.sites, periods, experiment.record_every)
        return experiment

    @property
    def sites(self) -> int:
        return math.lcm(self.circuit.cell, len(self.potential.ripple))

    def symmetry(self) -> SymmetryName:
        return chosen_symmetry(self.spec, self.circuit, None, self.periods)

    def new_engine(self, truncation: Truncation) -> Engine:
        cell = import_module("circuitsim.engines.blocks.cell")  # which loads the compiler
        engine: Engine = cell.CellEngine(self.circuit, self.potential, truncation)
        return engine
