"""A finite chain between two baths, which runs until its current is steady."""

import math
import operator
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from importlib import import_module
from typing import Any, ClassVar, Self

import numpy as np

from circuitsim.analysis import steady_state
from circuitsim.analysis.datasets import BOND, MAGNETIZATION, SITE, Curves, Dataset, Derivations
from circuitsim.analysis.fits import Fit
from circuitsim.analysis.history import History, Observable
from circuitsim.analysis.steady_state import NotSteady
from circuitsim.analysis.truncation_error import Compared
from circuitsim.analysis.verdict import Verdict
from circuitsim.analysis.window import Window
from circuitsim.arrays import Reals
from circuitsim.circuit.baths import Baths
from circuitsim.circuit.step_size import doubt_of_the_step
from circuitsim.engines.protocol import Engine, SymmetryName, Truncation
from circuitsim.errors import Doubt, InputError
from circuitsim.experiments.baths_planning import plan_baths
from circuitsim.experiments.expectation import chain_of, expectation_of
from circuitsim.experiments.experiment import Approach, Company, Experiment, Fact
from circuitsim.experiments.symmetry import symmetry_between_baths
from circuitsim.spec import Spec, defaults
from circuitsim.spec.refusal import Advice
from circuitsim.spec.spins import pair_of
from circuitsim.theory.driven_chains import exact_conductance
from circuitsim.theory.expectation import Expectation

# A run takes about so many crossings of its chain to become steady. Only estimates use this.
TYPICAL_CROSSINGS = 16
# No run is steady before so many crossings, since echoes from the ends can stall its current.
FEWEST_CROSSINGS = 3
# A chain of up to so many sites is cheap, and goes on to the precision that truncation leaves it.
SHORT_CHAIN, FINEST = 8, 1e-8
# Steadiness is checked so many times while the length of a run doubles.
CHECKS_IN_A_DOUBLING = 16


@dataclass(frozen=True)
class BetweenBaths(Experiment):
    """The west end is held at μ − Δμ and the east end at μ + Δμ. `periods` is only a limit."""

    baths: Baths

    name = "chain between baths"
    datasets: ClassVar = {
        "site": SITE,
        "bond": BOND,
        "magnetization": MAGNETIZATION,
        "profile": Dataset(
            "s^z, scaled to 1/2 in the west bath and -1/2 in the east", ("t", "site")
        ),
        "current": Dataset("eastward current of S^z since the time before", ("t", "bond"), time=-1),
        "inflow": Dataset("current out of the west bath since the time before", time=-1),
        "outflow": Dataset("current into the east bath since the time before", time=-1),
        "conductance": Dataset("mean current over the difference of the baths' s^z", time=-1),
        "bulk_drop": Dataset("fall of the scaled spin of a cell, in the middle half", length=-2),
        "central_drop": Dataset("the same fall in the middle quarter of the chain", length=-2),
        "cut_current": Dataset(
            "current into the chain, between rungs, and out", ("t", "cut"), time=-1
        ),
        "cut_conductance": Dataset("cut_current over the baths' difference", ("t", "cut"), time=-1),
    }
    quantities = steady_state.STEADY_QUANTITIES
    panels = ("steady-profile", "steady-current", "conductance")

    @classmethod
    def takes_over(cls, spec: Spec) -> bool:
        return spec.baths is not None

    @classmethod
    def asked_for_by(cls) -> str:
        return "baths"

    @classmethod
    def advice(cls, spec: Spec) -> Iterator[Advice]:
        yield from super().advice(spec)
        form, spin = spec.hamiltonian, pair_of(spec.spins)[0]
        if form and spec.baths and (rate := spec.baths.rate):
            doubt = doubt_of_the_step(form.model(spin), form.time_step(spin), form.order, rate)
            if doubt:
                yield Advice("hamiltonian.dt", doubt)

    @classmethod
    def planned(cls, spec: Spec) -> Self:
        return cls(spec, *plan_baths(spec))

    @property
    def sites(self) -> int:
        return self.baths.wall.length

    @property
    def length(self) -> int:
        return self.sites

    @property
    def origin(self) -> int:
        return self.baths.rungs // 2 * self.baths.legs

    @property
    def cell(self) -> int:
        return self.baths.wall.cell

    @property
    def step_order(self) -> int:
        """The order is 2, since the baths act for half a step before the gates and half after."""
        return 2

    def step_scaled(self, factor: float) -> dict[str, Any]:
        changes = super().step_scaled(factor)
        if not (probability := self.spec.baths and self.spec.baths.probability):
            return changes
        if probability == 1:
            raise InputError(
                "baths that replace a site in every period have no limit at dt → 0. Give a "
                "probability below 1, or a hamiltonian with baths: {rate: …}"
            )
        return changes | {"baths.probability": 1 - (1 - probability) ** factor}

    def symmetry(self) -> SymmetryName:
        return symmetry_between_baths(self.spec, self.circuit, self.baths)

    def default_reweight(self) -> float:
        return self.circuit.strengths.reweight(self.baths.wall.height)

    def new_engine(self, truncation: Truncation) -> Engine:
        module = import_module(f"circuitsim.engines.driven.{self.spec.engine}")
        engine: Engine = module.DrivenEngine(self.circuit, self.baths, truncation)
        return engine

    @property
    def expected_periods(self) -> int:
        through_contacts = math.log(1 / self._tolerance) * self.baths.zeno_time(self.circuit)
        needed = max(TYPICAL_CROSSINGS * self._crossing_time, through_contacts)
        return math.ceil(min(self.periods, needed))

    @cached_property
    def _crossing_time(self) -> int:
        return self.baths.crossing_time(self.circuit)

    @property
    def recorded(self) -> Mapping[str, Observable]:
        description = "S^z that has gone into the chain, over each bond, and out of it"
        return {"crossed": Observable(description, operator.add, shape=(self.sites + 1,))}

    def arrays(self, history: History) -> Curves:
        baths = self.baths
        profile = baths.first_guess + history.change / baths.wall.height
        currents = history.observables["crossed"] / np.diff(history.t, prepend=-1)[:, None]
        between_rungs = currents[:, :: baths.legs]
        return {
            "site": np.arange(1, self.sites + 1),
            "bond": np.arange(1, self.sites),
            "magnetization": baths.magnetization(profile),
            "profile": profile,
            "current": currents[:, 1:-1],
            "inflow": currents[:, 0],
            "outflow": currents[:, -1],
            "conductance": steady_state.mean_current(between_rungs) / baths.wall.height,
        }

    @property
    def derivations(self) -> Derivations:
        return {
            "cut_current": self._cut_current,
            "cut_conductance": lambda curves: curves["cut_current"] / self.baths.wall.height,
            "bulk_drop": lambda curves: self._drop(curves, 1 / 2),
            "central_drop": lambda curves: self._drop(curves, 1 / 4),
        }

    def _cut_current(self, curves: Curves) -> Reals:
        currents = np.column_stack([curves["inflow"], curves["current"], curves["outflow"]])
        return currents[:, :: self.baths.legs]

    def _drop(self, curves: Curves, share: float) -> Reals:
        """How steeply the profile falls in the middle `share` of the chain, counted in cells.

        Averaging whole cells hides the pattern within them. A chain of few cells uses rungs.
        """
        block = self.cell if self.sites >= 4 * self.cell else self.baths.legs
        return steady_state.bulk_drop(curves["profile"], block, share) * (self.cell / block) ** 2

    def approach(self, curves: Curves) -> Approach:
        t, distance = curves["t"], math.inf
        if t[-1] >= FEWEST_CROSSINGS * self._crossing_time:
            flow = self._cut_current(curves) / self.baths.wall.height
            distance = steady_state.distance_from_steady(
                t, flow, curves["profile"], (t[-1] / 2, t[-1])
            )
        return Approach("steady", distance, self._aim(curves))

    def checked_approach(self, history: History) -> Approach | None:
        rows = len(history.t) - 1
        spacing = max(2 ** rows.bit_length() // (2 * CHECKS_IN_A_DOUBLING), 1)
        if not rows or rows % spacing or history.t[-1] % self.record_every:
            return None
        discarded = {"diagnostics/discarded_weight": history.observables["discarded_weight"]}
        return self.approach({"t": history.t, **self.arrays(history), **discarded})

    @property
    def _tolerance(self) -> float:
        return self.spec.steady_within or defaults.STEADY_WITHIN

    def _aim(self, curves: Curves) -> float:
        if self.spec.steady_within or self.sites > SHORT_CHAIN:
            return self._tolerance
        jitter = math.sqrt(curves["diagnostics/discarded_weight"][-1])
        return min(max(jitter, FINEST), self._tolerance)

    def shortfall(self, curves: Curves) -> Doubt | None:
        distance, period = self.approach(curves).distance, int(curves["t"][-1])
        return NotSteady(period, distance, self._tolerance) if distance > self._tolerance else None

    def facts(self, curves: Curves) -> Mapping[str, Fact]:
        return {"steady": Fact(self.shortfall(curves) is None)}

    @property
    def compared(self) -> Mapping[str, Compared]:
        def last_conductance(run: Curves) -> Reals:
            return np.full(len(run["t"]), abs(run["conductance"][-1]) + steady_state.ROUNDING)

        return {
            "conductance": Compared(
                "conductance", "conductance", steady_state.ROUNDING, last_conductance, forgets=True
            ),
            "profile": Compared(
                "profile",
                "profile",
                scale=lambda run: np.ones(len(run["t"])),
                scale_name="the baths' difference",
                has_limit=False,
                forgets=True,
            ),
        }

    @cached_property
    def expectation(self) -> Expectation:
        """The regime of the bulk, and the current where it is known exactly."""
        chain = chain_of(self.spec)
        conductance = exact_conductance(chain, self.baths) if chain else None
        current = conductance and conductance * self.baths.wall.height
        of_bulk = expectation_of(self.spec)
        if chain and chain.is_free:  # Free fermions respond linearly to any bias.
            of_bulk = of_bulk.linear_response
        return replace(of_bulk, weak_wall=None, conductance=conductance, steady_current=current)

    def judge(
        self, curves: Curves, fits: Mapping[str, Fit], window: Window, *, may_be_spoiled: bool
    ) -> Verdict:
        """Judge the steady state. D is not shown if theory says that it grows with the length."""
        regime = self.expectation.regime
        shown = tuple(name for name in fits if regime in self.quantities[name].regimes)
        return Verdict(fits, shown, regime)

    def overview(self, company: Company) -> Sequence[str]:
        if len(company.lengths) == 1:
            return self.panels
        return ("conductance-by-length", "exponent-by-length", *self.panels)
