"""The steady states between two baths that are known exactly."""

import math

import numpy as np

from circuitsim.circuit.baths import Baths, Lindblad
from circuitsim.rounding import cleaned
from circuitsim.theory.chains import Chain

# A bath this close to ⟨s^z⟩ = ±½ counts as fully polarised.
POLARISED = 1e-6


def exact_conductance(chain: Chain, baths: Baths) -> float | None:
    """The steady S^z per period over the difference of the baths' ⟨s^z⟩, in continuous time.

    It is known for some uniform XXZ chains of spin ½. Legs that are not coupled add up.
    Terms such as n·n leave a field on the end sites, with which it is not known.
    """
    coupling, strands = baths.coupling, list(chain.strands)
    if not isinstance(coupling, Lindblad) or len(strands) != 1 or chain.hamiltonian.shares:
        return None
    if strands[0].spacing != 1 or (xxz := strands[0].xxz) is None:
        return None
    rate, noise = coupling.rate / xxz.xy, chain.hamiltonian.dephasing_rate / xxz.xy
    if not cleaned(xxz.zz / xxz.xy):
        conductance = dephased_xx_conductance(baths.rungs, rate, noise)
    elif not noise and abs(baths.wall.height) >= 1 - POLARISED:
        conductance = fully_driven_current(baths.rungs, rate, abs(xxz.zz) / xxz.xy)
    else:
        return None
    return baths.legs * xxz.xy * chain.dt * conductance if math.isfinite(conductance) else None


def dephased_xx_conductance(length: int, rate: float, dephasing_rate: float) -> float:
    """The conductance of H = Σ (sˣsˣ + sʸsʸ), at any bias (Žnidarič, arXiv:1005.1271).

    The resistances of the contacts and of the bonds add up.
    """
    return 1 / (2 * rate + 2 / rate + 4 * dephasing_rate * (length - 1))


def fully_driven_current(length: int, rate: float, anisotropy: float) -> float:
    """The current of H = Σ (sˣsˣ + sʸsʸ + Δ sᶻsᶻ) between baths of opposite, full polarisation.

    The steady state is S·S†, with S a product of tridiagonal matrices (Prosen, arXiv:1106.2978).
    Its trace Z(L) is a sum over walks of L steps that return to the level 0, and the current is
    Γ·Z(L − 1)/2Z(L).

    Returns NaN where a long chain with Δ > 1 takes the weights beyond double precision.
    """
    levels = length // 2 + 2
    # cos(rη) and sin(rη)/sin η, for Δ = cos η, by the recurrence of Chebyshev's polynomials
    waves = np.zeros((levels + 1, 2))
    waves[:2] = (1, 0), (anisotropy, 1)
    with np.errstate(all="ignore"):
        for r in range(2, levels + 1):
            waves[r] = 2 * anisotropy * waves[r - 1] - waves[r - 2]
        (cosine, sine), next_sine = waves[:-1].T, waves[1:, 1]
        stay = np.log(cosine**2 + (rate * sine) ** 2)
        amplitude = next_sine * np.hypot(2 * rate * cosine, (rate**2 + 1 - anisotropy**2) * sine)
        move = np.log(abs(amplitude[:-1]) / 2)
        walks = np.append(0.0, np.full(levels - 1, -np.inf))  # their logarithms, by level
        for _ in range(length):
            before, up, down = walks[0], walks[:-1] + move, walks[1:] + move
            walks = walks + stay
            walks[1:] = np.logaddexp(walks[1:], up)
            walks[:-1] = np.logaddexp(walks[:-1], down)
    return rate * math.exp(before - walks[0]) / 2
