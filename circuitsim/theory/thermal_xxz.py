"""The XXZ chain of spin ½ at any temperature, by the thermodynamic Bethe ansatz.

Where Δ has too many strings, as it has at 1 and just beside a simple fraction γ/π, the constants
are extrapolated from four values of Δ nearby.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, lru_cache, partial

import numpy as np

from circuitsim.rounding import PRINTED, cleaned
from circuitsim.theory.dressing import NotSolved, equilibrium_of
from circuitsim.theory.equilibrium import Equilibrium
from circuitsim.theory.phases import denominator_of
from circuitsim.theory.y_system import YSystem, easy_axis, easy_plane, partial_quotients

_RESOLUTIONS = (1.3, 1.7, 2.5, 4.0, 7.0, 12.0, 20.0, 32.0)
_MOST_UNKNOWNS = 80_000  # strings × rapidities, about half a second
_LARGEST_MU = 500.0
_LARGEST_FAMILY = 50
# An irrational γ/π is replaced by a fraction this close to it.
_CLOSE = 1e-6
# Beside a simple fraction, these stand in for the next partial quotient. The golden ratio in each
# makes γ/π irrational, with few more strings.
_SMALLER_FAMILIES = tuple(size + (math.sqrt(5) - 1) / 2 for size in (46, 35, 27, 21))
# Strings whose length times μ is this large are empty.
_EMPTY = 15.0
# The Δ − 1 from which the isotropic chain is reached. Each of these sets is tried in turn.
_ABOVE_ISOTROPIC = ((0.01, 0.02, 0.03, 0.04), (0.002, 0.004, 0.006, 0.008))


@lru_cache(maxsize=256)
def xxz_equilibrium(xy: float, zz: float, field: float, beta: float, mu: float) -> Equilibrium:
    """The constants of H = Σ xy·(sˣsˣ + sʸsʸ) + zz·sᶻsᶻ + field·sᶻ, in exp(−βH − μS^z).

    Turning every other spin about z changes the sign of xy, so H is some J times a chain with
    Δ ≥ 0. Turning all spins over makes the effective field β·field + μ positive.
    """
    coupling, effective = math.copysign(xy, zz), cleaned(beta * field + mu)
    if abs(effective) > _LARGEST_MU:
        return Equilibrium()
    turned = field if effective >= 0 else -field
    found = _at_anisotropy(abs(zz / xy), beta * coupling, abs(effective), turned / coupling)
    units = coupling, 1.0, coupling**2, coupling**2, coupling**2
    return Equilibrium(*(value and value * unit for value, unit in zip(found, units, strict=True)))


def _at_anisotropy(delta: float, beta: float, mu: float, field: float) -> Equilibrium:
    @cache
    def on_axis(delta: float) -> Equilibrium:
        return _refined(partial(easy_axis, math.acosh(delta), mu), beta, field)

    if delta >= 1 + _ABOVE_ISOTROPIC[-1][0]:
        return on_axis(delta)
    found = Equilibrium()
    if delta < math.cos(math.pi / _LARGEST_FAMILY):
        found = _in_the_plane(delta, beta, mu, field)
    for offsets in _ABOVE_ISOTROPIC:
        if None in found and abs(delta - 1) < offsets[0]:
            nodes = [1 + offset for offset in offsets]
            if not on_axis(nodes[0]).energy_susceptibility:  # Nearer to Δ = 1 it is harder still.
                break
            carried = _extrapolated(delta, nodes, list(map(on_axis, nodes)))
            if delta < 1 - PRINTED:  # The longest strings carry spin, which no easy axis can tell.
                return found.or_else(_without_the_spin_weight(carried, field))
            found = found.or_else(carried)
    return found


def _in_the_plane(delta: float, beta: float, mu: float, field: float) -> Equilibrium:
    def at(fraction: Fraction) -> Equilibrium:
        return _refined(partial(easy_plane, fraction, mu), beta, field)

    ratio, ell = Fraction(math.acos(delta) / math.pi), denominator_of(math.acos(delta))
    if math.isfinite(ell):
        exact = ratio.limit_denominator(int(ell))
        if max(partial_quotients(exact)) <= _LARGEST_FAMILY + 1:
            return at(exact)
    simple = _convergent(ratio)
    if abs(simple - ratio) < _CLOSE and simple.denominator > 100:
        return at(simple)
    # The spin weight has a cusp at a simple fraction, so all nodes lie on one side of it.
    unit = Fraction(1 if ratio > simple else -1, simple.denominator**2)
    fractions = [_convergent(simple + unit / Fraction(size)) for size in _SMALLER_FAMILIES]
    nodes = [math.cos(math.pi * fraction) for fraction in fractions]
    found = _extrapolated(delta, nodes, list(map(at, fractions)))
    end_of_the_family = simple.denominator * min(_SMALLER_FAMILIES)
    is_partly_filled = 0 < mu * end_of_the_family < _EMPTY
    return _without_the_spin_weight(found, field) if is_partly_filled else found


def _without_the_spin_weight(found: Equilibrium, field: float) -> Equilibrium:
    """A field makes the spin current a part of the energy current."""
    return found._replace(spin_drude=None, energy_drude=None if field else found.energy_drude)


def _convergent(ratio: Fraction) -> Fraction:
    """The continued fraction, up to where it is close enough or a family would be too large."""
    before, found = (1, 0), (0, 1)
    for quotient in partial_quotients(ratio):
        if quotient > _LARGEST_FAMILY or abs(Fraction(*found) - ratio) < _CLOSE:
            break
        before, found = found, (before[0] + quotient * found[0], before[1] + quotient * found[1])
    return Fraction(*found)


def _refined(system_at: Callable[[float], YSystem], beta: float, field: float) -> Equilibrium:
    """The constants on finer and finer grids, until two agree or the work is too much."""
    rough = trusted = Equilibrium()
    for resolution in _RESOLUTIONS:
        system = system_at(resolution)
        if 2 * len(system.frequencies) * len(system.charges) > _MOST_UNKNOWNS:
            break
        try:
            with np.errstate(all="raise", under="ignore"):
                found = equilibrium_of(system, beta, field)
        except (NotSolved, FloatingPointError):
            break
        trusted, rough = found.confirmed_by(rough), found
        if None not in trusted:
            break
    return trusted


def _extrapolated(delta: float, nodes: Sequence[float], values: list[Equilibrium]) -> Equilibrium:
    """The polynomial through all nodes, where it agrees with that through all but the last."""

    def through(count: int) -> Equilibrium:
        distances = np.subtract(nodes[:count], delta)
        powers = np.vander(distances / np.abs(distances).max(), increasing=True)
        weights = np.linalg.inv(powers)[0]
        columns = zip(*values[:count], strict=True)
        return Equilibrium(*(None if None in each else float(weights @ each) for each in columns))

    return through(len(nodes)).confirmed_by(through(len(nodes) - 1))
