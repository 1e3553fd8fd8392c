"""The key `spins`: how it is written, and what it goes with."""

from circuitsim.circuit.spin import Pair, Spin
from circuitsim.spec.numbers import real_number
from circuitsim.spec.refusal import Refusal, shown

Spins = float | tuple[float, float]

_KNOWN = (0.5, 1.0, 1.5, 2.0)
_WANTED = "1/2, 1, 3/2 or 2"

NO_OPEN_CHAIN = (
    "Unequal spins live on the infinite chain: at an open end one kind piles up, and that defect "
    "moves inward."
)


def spins_form(data: object) -> Spins:
    """One spin for every site, or two different ones."""
    if not isinstance(data, list):
        return _spin(data)
    if len(data) != 2:
        raise Refusal(f"must be one spin ({_WANTED}), or two such as [1/2, 1]; not {shown(data)}.")
    first, second = map(_spin, data)
    return first if first == second else (first, second)


def pair_of(spins: Spins) -> Pair:
    """The spins that move east and west."""
    first, second = spins if isinstance(spins, tuple) else (spins, spins)
    return Spin.of(first), Spin.of(second)


def _spin(data: object) -> float:
    try:
        spin = 0.5 if data == "½" else real_number(data)
    except Refusal:
        spin = None
    if spin is None or spin not in _KNOWN:
        raise Refusal(f"a spin must be {_WANTED}, not {shown(data)}.")
    return spin
