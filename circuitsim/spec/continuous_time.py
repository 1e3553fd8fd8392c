"""Continuous time: how long a period lasts, and the units that follow from it."""

import math
from dataclasses import dataclass
from typing import Any

from circuitsim.circuit.units import CELLS, Units, UnitsName
from circuitsim.errors import InputError
from circuitsim.rounding import RELATIVE, cleaned, exceeds
from circuitsim.spec import defaults, limits
from circuitsim.spec.dotted_keys import get
from circuitsim.spec.gate_forms import XXZForm
from circuitsim.spec.model import Spec
from circuitsim.spec.refusal import Refusal
from circuitsim.spec.spins import pair_of


@dataclass(frozen=True)
class Step:
    """One period evolves every bond for the time `dt`. `coupling` is the largest |J|."""

    dt: float
    coupling: float

    def periods_in(self, time: float) -> int:
        steps = time / self.dt
        if exceeds(steps, limits.PERIODS):
            reason = f"takes more than the limit of {limits.PERIODS:,} steps. Use a larger dt."
            raise Refusal(reason, "time")
        if not _is_whole(steps):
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
        every = max(int(steps * (1 + RELATIVE)), 1)
        while periods > defaults.MOST_ROWS * every:
            every *= 2
        return every


def step_of(spec: Spec) -> Step | None:
    """The time step of a spec, or None if it has none.

    A Hamiltonian has one, and so has a circuit of xxz gates that give every bond the same time.
    """
    if form := spec.hamiltonian:
        spin = pair_of(spec.spins)[0]
        return Step(form.time_step(spin), form.model(spin).largest_coupling or 1.0)
    bonds = spec.structure.xxz_gates_by_bond(spec.gate)
    times = [_net_time(gates) for gates in bonds]
    if not times or min(times) == 0 or not math.isclose(min(times), max(times)):
        return None
    return Step(times[0], max(abs(gate.J) for gates in bonds for gate in gates))


def keys_for_scaled_step(spec: Spec, factor: float) -> dict[str, Any]:
    """The keys to change for longer or shorter steps of one model, at one rate of dephasing."""
    data = spec.to_mapping()
    layers = range(1, len(get(data, "geometry.layers") or ()) + 1)
    keys = ["hamiltonian.dt", "gate.dt", *(f"geometry.layers.{layer}.gate.dt" for layer in layers)]
    changes = {key: get(data, key) * factor for key in keys if get(data, key)}
    return changes | {"dephasing": (1 - (1 - 2 * spec.dephasing) ** factor) / 2}


def _net_time(gates: list[XXZForm]) -> float:
    """Where the gates of a bond differ in the sign of J, some run backward. 0 if they cancel."""
    whole = sum(gate.dt for gate in gates)
    if not min(gate.J for gate in gates) < 0 < max(gate.J for gate in gates):
        return whole
    if len({gate.delta for gate in gates}) > 1:  # Then they do not undo each other.
        return 0.0
    net = abs(math.fsum(math.copysign(gate.dt, gate.J) for gate in gates))
    return float(f"{net:.14g}") if cleaned(net / whole) else 0.0


def with_net_time(stored: Spec) -> Spec:
    """A stored spec whose `time` counted backward gates as forward, with the same periods."""
    bonds, step = stored.structure.xxz_gates_by_bond(stored.gate), step_of(stored)
    if stored.time is None or not bonds or (step and _is_whole(stored.time / step.dt)):
        return stored
    if not _is_whole(periods := stored.time / sum(gate.dt for gate in bonds[0])):
        return stored
    if step is None:
        return stored.changed({"time": None, "periods": round(periods)})
    return stored.changed({"time": round(periods) * step.dt})


def _is_whole(steps: float) -> bool:
    return 0.5 <= steps < math.inf and abs(steps - round(steps)) <= RELATIVE * steps


def units_of(spec: Spec, name: UnitsName = "physical") -> Units:
    """`cells` and periods, or `physical`: sites along a leg, and time where there is a dt."""
    if name == "cells":
        return CELLS
    if name != "physical":
        raise InputError(f"units must be cells or physical, not {name!r}")
    with spec.origin.named_in_refusals():
        cell = spec.structure.cell_size(spec.L)
    sites = cell // spec.structure.sites_in_a_rung() if spec.has_repeating_cell else 1
    if (step := step_of(spec)) is None:
        return Units(sites, 1, "site")
    return Units(sites, step.dt, "site", "1/J" if step.coupling == 1 else "time")
