"""The uniform gradient, which gives the variance V of S/χ from one cell of the infinite chain."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from circuitsim.analysis.datasets import MEAN, VARIANCE, Curves, Dataset
from circuitsim.analysis.doubts import NegativeVariance
from circuitsim.analysis.fits import Fit
from circuitsim.analysis.history import History, Observable
from circuitsim.analysis.moments import VARIANCE_FLOOR
from circuitsim.analysis.quantities import QUANTITIES
from circuitsim.analysis.spectrum import damping_by_differences
from circuitsim.analysis.truncation_error import Compared
from circuitsim.analysis.verdict import Verdict, judge_spreading
from circuitsim.analysis.window import Window
from circuitsim.arrays import Reals
from circuitsim.circuit.currents import density
from circuitsim.circuit.potential import Potential
from circuitsim.engines.protocol import Period
from circuitsim.errors import Doubt
from circuitsim.experiments.cell import CellExperiment
from circuitsim.experiments.experiment import Company, Fact
from circuitsim.experiments.spreading import COMPARED_VARIANCE, panels_of_growth
from circuitsim.rounding import cleaned


def _growth(period: Period) -> float:
    return float(period.readings["growth"])


@dataclass(frozen=True)
class Gradient(CellExperiment):
    """A potential that falls evenly along the chain, by one unit in each cell."""

    name = "gradient"
    datasets: ClassVar = {
        "variance": VARIANCE,
        "current_correlation": Dataset(
            "autocorrelation of the total current, over chi", length=2, time=-2
        ),
        "moments/mean": MEAN,
    }
    quantities = QUANTITIES
    panels = ("autocorrelation", "conductivity")

    @property
    def potential(self) -> Potential:
        return Potential(self.cell, cleaned(self.spec.mu), self.circuit.legs, slope=1.0)

    @property
    def recorded(self) -> Mapping[str, Observable]:
        return {
            "growth": Observable("growth of the variance", operator.add),
            "first_growth": Observable("in a row's first period", lambda a, _: a, measure=_growth),
            "last_growth": Observable("in a row's last period", measure=_growth),
        }

    def arrays(self, history: History) -> Curves:
        """The current's autocorrelation is half the second difference of V, which is even in t."""
        growth, first, last = (history.observables[name] for name in self.recorded)
        after = np.append(first[1:], np.nan)
        before = np.append(-after[0], last[1:])
        return {
            "variance": np.cumsum(growth),
            "current_correlation": (after - before) / 2,
            "moments/mean": history.change.sum(axis=1),
        }

    def facts(self, curves: Curves) -> Mapping[str, Fact]:
        """The background's χ and energy, each for one site. A circuit has no energy."""
        mu, model = cleaned(self.spec.mu), self.circuit.hamiltonian
        chi = float(np.mean([spin.susceptibility(mu) for spin in self.circuit.spins]))
        energy = self.energy_constant + density(model, "energy").mean(mu) if model else None
        return {"susceptibility": Fact(chi), "energy": Fact(energy)}

    @property
    def energy_constant(self) -> float:
        """The energy of a site that the model leaves out, since it changes no state."""
        written = self.spec.hamiltonian
        return written.constant(self.circuit.spins[0]) if written else 0.0

    @property
    def compared(self) -> Mapping[str, Compared]:
        return {"variance": COMPARED_VARIANCE}

    def breakdown(self, curves: Curves) -> Doubt | None:
        t, variance = curves["t"], curves["variance"]
        impossible = variance < -VARIANCE_FLOOR
        return NegativeVariance(int(t[impossible][0]), variance.min()) if impossible.any() else None

    def kept_of_spectrum(self, omega: Reals) -> Reals | float:
        """A Hamiltonian's C is averaged over the steps on either side."""
        return damping_by_differences(omega) if self.circuit.dt else 1.0

    def judge(
        self, curves: Curves, fits: Mapping[str, Fit], window: Window, *, may_be_spoiled: bool
    ) -> Verdict:
        return judge_spreading(
            curves, fits, window, self.expectation, self.resolution, may_be_spoiled=may_be_spoiled
        )

    def overview(self, company: Company) -> Sequence[str]:
        has_fits = any(company.shown)
        return [*panels_of_growth(company), *(self.panels if has_fits else self.panels[:1])]
