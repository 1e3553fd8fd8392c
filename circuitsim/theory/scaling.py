"""The scaling forms of S(x, t)/χ where it spreads more slowly than ballistically."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from circuitsim.arrays import Reals

# ⟨y²⟩ and ⟨y⁴⟩/⟨y²⟩² of the KPZ function.
KPZ_VARIANCE = 0.510523
KPZ_KURTOSIS = 2.81215
GAUSSIAN_KURTOSIS = 3.0

# λ/|τ| in sites and periods. To long strings a period is a time 2|τ|/J of the Heisenberg chain,
# for which De Nardis et al. (arXiv:2003.13708) estimate λ ≈ 1.9265·J.
KPZ_LAMBDA_PER_TAU = 3.853

# ln f in powers of y², fitted to the table of Prähofer and Spohn (cond-mat/0212519).
_LOG_KPZ = (-0.611637, -0.860715, -0.0436865, 7.61817e-4, -1.826e-5, 2.62751e-7)
_FITTED_UP_TO = 4.0


def kpz_estimate(tau: float, casimirs: Sequence[float]) -> float:
    """λ in cells and periods, for a cell whose spins have these s(s + 1).

    It is that of spin ½ in sites, with long strings rescaled to each of the two spins.
    """
    rescaling = math.sqrt(0.75) * min(casimirs) * max(casimirs) / math.pow(sum(casimirs), 2.5)
    return KPZ_LAMBDA_PER_TAU * tau * len(casimirs) * rescaling


def kpz_function(y: ArrayLike) -> Reals:
    """The KPZ function f(y), to 1e-6. Beyond |y| = 4, where it is below 1e-10, it is taken as 0."""
    size = np.abs(np.asarray(y, dtype=np.float64))
    logarithm = np.polynomial.polynomial.polyval(np.minimum(size, _FITTED_UP_TO) ** 2, _LOG_KPZ)
    return np.where(size <= _FITTED_UP_TO, np.exp(logarithm), 0.0)


def kpz_profile(x: ArrayLike, t: ArrayLike, kpz_lambda: float) -> Reals:
    """(λt)^(−2/3) f(x / (λt)^(2/3)), for t > 0. x and t broadcast together."""
    length = (kpz_lambda * np.asarray(t, dtype=np.float64)) ** (2 / 3)
    profile: Reals = kpz_function(np.asarray(x) / length) / length
    return profile


def gaussian_profile(x: ArrayLike, t: ArrayLike, diffusion: float) -> Reals:
    """The Gaussian of variance 2Dt, for t > 0. x and t broadcast together."""
    variance = 2 * diffusion * np.asarray(t, dtype=np.float64)
    profile: Reals = np.exp(-np.square(x) / (2 * variance)) / np.sqrt(2 * np.pi * variance)
    return profile
