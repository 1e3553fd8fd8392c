"""How large a time step may be beside the terms of a Hamiltonian."""

import math
from itertools import count
from typing import NamedTuple

from circuitsim.circuit.hamiltonian import Hamiltonian
from circuitsim.rounding import exceeds

# For each order, the largest dt·xy, and dt times any other energy; and the largest dt times the
# dephasing rate. Up to these, the variance of the XXZ chain at Jt = 12 is off by about 3% at most.
_LARGEST_ANGLES, _LARGEST_DECAY = {2: (0.7, 1.0), 4: (3.0, 3.0)}, 0.3
# Dephasing and baths are split off to second order, which limits dt² times an energy times the
# rate at which s^± decays. For baths, that is half their rate.
_LARGEST_PRODUCT = 0.4
# The largest dt times the rate of baths. Strong baths pass too much current, by a factor of
# x·coth x with x = rate·dt/4 for spin ½, which is 3% here.
_LARGEST_CONTACT = 1.2
# A default step takes this share of those limits, as J·dt = 0.25 does at order 2.
_DEFAULT_SHARE = 0.36


class Limit(NamedTuple):
    """A step must be shorter than 1/`rate`, because of the part of the model that is named."""

    rate: float
    name: str


def tightest_limit(hamiltonian: Hamiltonian, order: int, bath_rate: float = 0.0) -> Limit:
    size, (hopping, other) = 2 * hamiltonian.spin.s, _LARGEST_ANGLES[order]
    spread, decay = hamiltonian.field_spread, hamiltonian.dephasing_rate
    operators = {term.operator for term in hamiltonian.pair_terms}
    xy = max((each.hopping for each in operators), default=0.0)
    zz = max((each.ising for each in operators), default=0.0)
    # The errors of a site's hops add up, and a plain chain has two of them.
    hops = math.sqrt(hamiltonian.largest_sum_at_a_site(lambda each: each.hopping**2) / 2)
    with_decay = math.sqrt(decay * size * max(xy, zz) / _LARGEST_PRODUCT)
    contact, energy = size * bath_rate, max(size * xy, size * zz, spread)
    with_baths = math.sqrt(contact / 2 * energy / _LARGEST_PRODUCT)
    of_xy, of_zz, of_fields = _names(hamiltonian)
    return max(
        Limit(size * max(xy, hops) / hopping, of_xy),
        Limit(size * zz / other, of_zz),
        Limit(spread / other, of_fields),
        Limit(max(decay / _LARGEST_DECAY, with_decay), f"the dephasing rate {decay:g}"),
        Limit(max(contact / _LARGEST_CONTACT, with_baths), f"the baths' rate {bath_rate:g}"),
    )


def _names(hamiltonian: Hamiltonian) -> tuple[str, str, str]:
    """What to call the hopping, the Ising couplings and the terms on single sites."""
    if not hamiltonian.is_xxz:
        return "the terms on two sites", "the terms on two sites", "the terms on single sites"
    xy = max((each.xy for each in hamiltonian.couplings), key=abs, default=0.0)
    zz = max((each.zz for each in hamiltonian.couplings), key=abs, default=0.0)
    fields = f"the fields, which differ by {hamiltonian.field_spread:g}"
    return f"the coupling xy = {xy:g}", f"the coupling zz = {zz:g}", fields


def suitable_step(hamiltonian: Hamiltonian, order: int, usual: float) -> float:
    """A step that is small beside the terms, at most the `usual` one, and divides round times.

    XXZ couplings keep the usual step unless it is too large, however they are written.
    """
    rate = tightest_limit(hamiltonian, order).rate
    if not exceeds(rate * usual, 1 if hamiltonian.is_xxz else _DEFAULT_SHARE):
        return usual
    steps = (float(f"{digits}e-{power}") for power in count(1) for digits in (1, 0.5, 0.25))
    return next(dt for dt in steps if not exceeds(rate * dt, _DEFAULT_SHARE))


def doubt_of_the_step(
    hamiltonian: Hamiltonian, dt: float, order: int, bath_rate: float = 0.0
) -> str | None:
    """A warning, if dt is too large for a Trotter step of this order."""
    rate, name = tightest_limit(hamiltonian, order, bath_rate)
    if not exceeds(rate * dt, 1):
        return None
    return (
        f"dt = {dt:g} is large beside {name}, so results may be far from those of the "
        f"Hamiltonian. Use a smaller dt, below {1 / rate:.2g}, and check it with "
        "`circuitsim converge --halve-dt`."
    )
