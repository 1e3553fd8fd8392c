"""What every experiment settles and checks: how long it runs, and that it fits within limits."""

import math
from itertools import count

from circuitsim.circuit.spin import HALF, Spin
from circuitsim.rounding import within
from circuitsim.spec import Spec, limits
from circuitsim.spec.continuous_time import step_of
from circuitsim.spec.refusal import Refusal


def check_time(spec: Spec) -> None:
    if spec.hamiltonian and spec.time is None and spec.periods is None:
        raise Refusal("is required to run a hamiltonian, as in time: 10.", "time")


def steps_to(time: float, spec: Spec) -> tuple[int, int]:
    """The periods that a time takes, and how many of them make a row of the results."""
    if (step := step_of(spec)) is None:
        raise Refusal(
            "needs a hamiltonian, or gate: {kind: xxz, delta: …, dt: …} with the same dt on every "
            "bond in a period. Any other circuit counts periods: give those.",
            "time",
        )
    periods = step.periods_in(time)
    return periods, spec.record_every or step.default_record_every(periods)


def check_bias(spec: Spec) -> None:
    if not within(abs(spec.delta_mu), limits.SMALLEST_DELTA_MU, limits.LARGEST_DELTA_MU):
        raise Refusal(
            f"its size must be from {limits.SMALLEST_DELTA_MU:g} to {limits.LARGEST_DELTA_MU:g}, "
            f"not {abs(spec.delta_mu):g}. 1e-4 gives linear response, and 40 a fully polarised "
            "wall.",
            "delta_mu",
        )


def check_cell(spec: Spec) -> None:
    """Refuse a long cell before its circuit is built, which is slow. A cone needs four cells."""
    if spec.L is None and 4 * (cell := spec.structure.cell_size(None)) > limits.SITES:
        raise Refusal(f"a cell of {cell:,} sites needs L beyond {limits.SITES:,}.", "geometry")


def check_exact(spec: Spec, length: int, spin: Spin) -> None:
    """Refuse a chain whose whole density matrix is too large to hold."""
    most = next(n for n in count() if spin.dimension ** (n + 1) > limits.EXACT_STATES)
    if length > most:
        of_spin = "" if spin == HALF else f" at spin {spin}"
        needs = "not" if spec.L else "and without L the light cone needs"
        raise Refusal(
            f"exact holds the whole density matrix, so it takes L ≤ {most}{of_spin}, "
            f"{needs} L = {length}. Use engine: blocks, or a smaller L.",
            "engine",
        )


def rows_of(periods: int, record_every: int) -> int:
    return 1 + math.ceil(periods / record_every)


def check_size(length: int, periods: int, record_every: int) -> None:
    if length > limits.SITES or length * rows_of(periods, record_every) > limits.OUTPUT_VALUES:
        raise Refusal(
            f"this run is beyond the limits, L ≤ {limits.SITES:,} and L × (recorded periods + 1) "
            f"≤ {limits.OUTPUT_VALUES:,}. Use fewer periods, a smaller L, or record_every.",
            "periods",
        )
