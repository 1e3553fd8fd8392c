"""Where to cut a spectrum of singular values."""

from circuitsim.arrays import Reals
from circuitsim.circuit.wall import DomainWall
from circuitsim.engines.losses import Loss
from circuitsim.errors import CircuitsimError, warn

NOISE = 1e-15
"""Singular values this far below the largest are rounding noise."""

DEGENERATE = 1e-7
"""Singular values this close, relative to their size, form a multiplet."""

WEAKEST_WALL = 1e-11
"""Under a lower wall, the noise of a plain SVD moves the variance by about 0.1%."""


def svd_floor(wall: DomainWall, cutoff: float) -> float:
    """The smallest singular value worth keeping in a ρ of unit norm, background included."""
    if abs(wall.height) < WEAKEST_WALL:
        warn(
            f"the magnetization steps by only {abs(wall.height):.1g} at the wall, which "
            "truncation: svd cannot tell well from rounding noise. Use transport, or a larger "
            "delta_mu."
        )
    return cutoff * abs(wall.height)


def check_something_is_kept(values: Reals, level: float) -> None:
    """A plain SVD sets no state aside, and at a strong wall even its largest values can be cut."""
    if values[0] <= level:
        raise CircuitsimError(
            "truncation: svd leaves no state on a bond: its largest singular values are below the "
            "cutoff, or are equal and too many for max_bond. Lower cutoff, or raise max_bond."
        )


def svd_loss(values: Reals, level: float) -> Loss:
    """The weight below a level, and that of all singular values but the background's."""
    signal = values[1:][values[1:] > NOISE * values[0]]
    dropped = signal[signal <= level]
    return Loss.of_gate(float(dropped @ dropped), float(signal @ signal))


def cut_level(values: Reals, capacity: int, floor: float) -> float:
    """The level above which to keep singular values, given in descending order.

    At most `capacity` lie above it, it is no lower than `floor`, and it splits no multiplet.
    """
    noise = NOISE * values[0]
    level = max(floor, noise)
    dropped = 0
    while dropped < min(capacity, len(values)) and values[dropped] > level:
        dropped += 1
    if dropped == len(values) or values[dropped] <= noise:
        return float(level)
    while dropped and values[dropped - 1] <= values[dropped] * (1 + DEGENERATE) + noise / 4:
        dropped -= 1
    return float(max(level, values[dropped]))
