"""The uniform gradient, which gives the variance V of S/χ from one cell of the infinite chain."""

from dataclasses import dataclass
from importlib import import_module
from typing import Self

import numpy as np

from circuitsim.analysis.breakdowns import negative_variance_warning
from circuitsim.analysis.history import History
from circuitsim.analysis.quantities import Curves
from circuitsim.arrays import Reals
from circuitsim.circuit.gradient import Gradient
from circuitsim.circuit.schedule import Circuit
from circuitsim.engines.protocol import Engine, Truncation
from circuitsim.experiments.protocol import Arrays


@dataclass(frozen=True)
class GradientExperiment:
    """`sites` is the cell of the gate schedule."""

    gradient: Gradient
    sites: int
    origin: int = 0
    length: int | None = None
    observables: tuple[str, ...] = ("growth", "first_growth", "last_growth")
    blurs_positions: bool = False

    def on_chain(self, length: int) -> Self:
        return self

    def new_engine(self, name: str, circuit: Circuit, truncation: Truncation) -> Engine:
        cell = import_module("circuitsim.engines.blocks.cell")  # which loads the compiler
        engine: Engine = cell.CellEngine(circuit, self.gradient, truncation)
        return engine

    def work(self, circuit: Circuit, periods: int) -> tuple[Reals, Reals]:
        return np.full(periods, float(self.sites)), np.full(periods, float(len(circuit.layers)))

    def last_usable_period(self, history: History) -> int:
        return int(history.t[-1])

    def arrays(self, history: History) -> Arrays:
        """The current's autocorrelation is half the second difference of V, which is even in t."""
        growth, first, last = (history.observables[name] for name in self.observables)
        after = np.append(first[1:], np.nan)
        before = np.append(-after[0], last[1:])
        return {
            "variance": np.cumsum(growth),
            "moments/mean": history.change.sum(axis=1),
            "current_correlation": (after - before) / 2,
        }

    def breakdown(self, arrays: Curves) -> str | None:
        return negative_variance_warning(arrays["t"], arrays["variance"])
