"""The thermodynamic Bethe ansatz of Σ sˣsˣ + sʸsʸ + Δ sᶻsᶻ with Δ ≥ 0, in Takahashi's local form.

String j is filled to n_j = 1/(1 + exp ε_j). With L_j = log(1 + exp ε_j), the equations are

    ε_j = μ·charge_j + Σ_k K_jk ∗ L_k,        L_0 = −β·scale·δ(x)

and only neighbouring strings are coupled. The rapidity x is twice the λ of `strings.py`, and the
kernels are given by their Fourier transforms, at the frequencies ω of a periodic grid in x.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from circuitsim.arrays import Reals


@dataclass(frozen=True, eq=False)
class YSystem:
    """Strings are counted from 1. Each of the `kernels` is K_jk, under its (j, k).

    `magnon` is the transform of one magnon's dp/dx over 2π, and its energy is −`scale` times that.
    `infinite_temperature` holds the ε_j at β = 0. If the strings are `endless`, those beyond the
    last are taken to be nearly empty, or nearly the same at all x.
    """

    delta: float
    mu: float
    scale: float
    period: float
    frequencies: Reals
    magnon: Reals
    kernels: dict[tuple[int, int], Reals]
    charges: Reals
    infinite_temperature: Reals
    endless: bool


def easy_axis(eta: float, mu: float, resolution: float) -> YSystem:
    """Δ = cosh η. String j is filled as exp(−jμ), and varies with x as exp(−jη)."""
    period, count = 2 * math.pi / eta, math.ceil(resolution**0.5 * (3 + 1 / max(eta / 5, mu / 10)))
    omega = _frequencies(period, resolution)
    neighbours = [(j, j + 1) for j in range(count)] + [(j + 1, j) for j in range(count)]
    kernels = dict.fromkeys(neighbours, _half_sech(omega))
    start = np.array([_log_y(length, 1, mu) for length in range(1, count + 1)])
    grid = 2 * math.pi * math.sinh(eta) / eta, period, omega, np.exp(-omega)
    return YSystem(math.cosh(eta), mu, *grid, kernels, np.zeros(count), start, endless=True)


def easy_plane(fraction: Fraction, mu: float, resolution: float) -> YSystem:
    """Δ = cos γ, where γ/π is a fraction up to ½. Each partial quotient adds a family.

    The strings end in a pair, which alone feels μ. One of the two has holes for its particles.
    """
    gamma, ell = math.pi * fraction, fraction.denominator
    period = (24 + 6 * resolution**0.5) / gamma  # The densities fall as exp(−γ|x|).
    omega = _frequencies(period, resolution)
    kernels, start = {}, []
    j, shortest, step, width = 0, 0, 1, Fraction(1)
    wider = 1 / fraction
    for members in partial_quotients(fraction):
        narrower = wider - members * width
        own, onward = _half_sech(float(width) * omega), _half_sech(float(narrower) * omega)
        for k in range(members):
            start.append(_log_y(shortest + k * step, step, mu) if j else 0.0)
            kernels[j, j - 1] = own if k else -own
            kernels[j, j + 1] = own if k < members - 1 else onward
            j += 1
        if narrower:
            product = np.tanh(float(width) * omega) * np.tanh(float(narrower) * omega)
            kernels[j - 1, j - 1] = (1 - product) / 2
            shortest, step, wider, width = step, shortest + members * step, width, narrower
    del kernels[0, -1], kernels[j - 1, j]
    kernels[j, j - 2] = kernels[j - 2, j] = own
    charges = np.append(np.zeros(j - 2), [ell / 2, -ell / 2])
    pair = mu * charges[-2:] + _log_sinh(ell - step, mu) - _log_sinh(step, mu)
    slow = np.maximum(omega, 1e-30)
    magnon = np.exp(-omega) * np.expm1(2 * slow * (1 - 1 / float(fraction)))
    magnon /= np.expm1(-2 * slow / float(fraction))
    grid = 2 * math.pi * math.sin(gamma) / gamma, period, omega, magnon
    start_values = np.append(start[1:-1], pair)
    return YSystem(math.cos(gamma), mu, *grid, kernels, charges, start_values, endless=False)


def partial_quotients(fraction: Fraction) -> Iterator[int]:
    """The ν in fraction = 1/(ν₁ + 1/(ν₂ + …))."""
    while fraction:
        quotient, fraction = divmod(1 / fraction, 1)
        yield quotient


def beyond_the_last(last: Reals, mu: float, d_last: Reals, d_mu: float) -> tuple[Reals, ...]:
    """L of the next string from that of the last, and its two derivatives along (d_last, d_mu).

    Where x does not matter, exp(L_j/2) = sinh((j + a)μ/2)/sinh(μ/2) for some number a.
    """
    filled, cosh, sinh = np.exp(-last), math.cosh(mu / 2), math.sinh(mu / 2)
    if filled.max() < 1e-14 * sinh**2:
        return last + mu, d_last + d_mu, np.zeros_like(last)
    root = np.sqrt(filled + sinh**2)
    d_root = (sinh * cosh * d_mu - filled * d_last) / (2 * root)
    dd_root = (filled * d_last**2 + math.cosh(mu) * d_mu**2 / 2 - 2 * d_root**2) / (2 * root)
    ratio = cosh + root
    slope = (sinh * d_mu / 2 + d_root) / ratio
    curvature = (cosh * d_mu**2 / 4 + dd_root) / ratio - slope**2
    return last + 2 * np.log(ratio), d_last + 2 * slope, 2 * curvature


def _frequencies(period: float, resolution: float) -> Reals:
    from scipy.fft import next_fast_len

    half = next_fast_len(math.ceil(resolution * (1.25 * period + 3)), real=True)
    return np.arange(half + 1) * (2 * math.pi / period)


def _half_sech(argument: Reals) -> Reals:
    decay: Reals = np.exp(-argument)
    return decay / (1 + decay**2)


def _log_y(length: int, step: int, mu: float) -> float:
    """ε at β = 0, of a string in a family whose lengths differ by `step`."""
    return _log_sinh(length, mu) + _log_sinh(length + 2 * step, mu) - 2 * _log_sinh(step, mu)


def _log_sinh(n: int, mu: float) -> float:
    """log sinh(nμ/2), but for a term that does not depend on n."""
    return n * mu / 2 + math.log(-math.expm1(-n * mu)) if mu else math.log(n)
