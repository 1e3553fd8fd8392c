"""Continuous time: how long a period of xxz gates lasts, and the units that follow from it."""

import math
from collections import defaultdict
from dataclasses import dataclass

from circuitsim.circuit.units import CELLS, Units, UnitsName
from circuitsim.circuit.wall import measuring_cell
from circuitsim.errors import InputError
from circuitsim.spec import defaults, limits
from circuitsim.spec.gate_forms import XXZForm
from circuitsim.spec.geometry_forms import Layers
from circuitsim.spec.model import Spec
from circuitsim.spec.refusal import Refusal

# A time within this share of a whole number of steps is that number.
_ROUNDING = 1e-7


@dataclass(frozen=True)
class Step:
    """One period evolves every bond for the time `dt`. `coupling` is the largest |J|."""

    dt: float
    coupling: float

    def periods_in(self, time: float) -> int:
        steps = time / self.dt
        if steps > limits.PERIODS * (1 + _ROUNDING):
            reason = f"takes more than the limit of {limits.PERIODS:,} steps. Use a larger dt."
            raise Refusal(reason, "time")
        if steps < 0.5 or abs(steps - round(steps)) > _ROUNDING * steps:
            nearest = (f"{n * self.dt:.10g}" for n in (int(steps), int(steps) + 1) if n)
            raise Refusal(
                f"{time:.10g} is not a whole number of steps of {self.dt:.10g}. "
                f"Use {' or '.join(nearest)}.",
                "time",
            )
        return round(steps)

    def default_record_every(self, periods: int) -> int:
        """Rows a fixed time apart, so that a smaller step makes no more of them.

        A long run doubles that time, so its rows are among those of any shorter run.
        """
        steps = defaults.RECORD_INTERVAL / max(self.coupling * self.dt, 1 / limits.PERIODS)
        every = max(int(steps * (1 + _ROUNDING)), 1)
        while periods > defaults.MOST_ROWS * every:
            every *= 2
        return every


def step_of(spec: Spec) -> Step | None:
    """None unless all gates are xxz, and the layers give every bond the same time."""
    if not isinstance(spec.geometry, Layers):
        gate = spec.gate
        return Step(gate.dt, abs(gate.J)) if isinstance(gate, XXZForm) else None
    times, coupling = defaultdict[int, float](float), 0.0
    for layer in spec.geometry.layers:
        gate = None if layer.tau is not None else layer.gate or spec.gate
        if not isinstance(gate, XXZForm):
            return None
        times[layer.bond] += gate.dt
        coupling = max(coupling, abs(gate.J))
    even = len(times) == spec.geometry.cell and math.isclose(
        min(times.values()), max(times.values())
    )
    return Step(times[1], coupling) if even else None


def units_of(spec: Spec, name: UnitsName = "physical") -> Units:
    """`cells` and periods, or `physical`: sites, and the time of gates that have a dt."""
    if name == "cells":
        return CELLS
    if name != "physical":
        raise InputError(f"units must be cells or physical, not {name!r}")
    with spec.origin.named_in_refusals():
        cell = spec.geometry.cell_size(spec.L)
    sites = measuring_cell(cell, spec.L) if spec.L else cell
    if (step := step_of(spec)) is None:
        return Units(sites, 1, "site")
    return Units(sites, step.dt, "site", "1/J" if step.coupling == 1 else "time")
