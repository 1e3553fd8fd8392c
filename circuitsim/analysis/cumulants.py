"""The first four cumulants of the transfer Q, from F(λ) = ln⟨e^{λQ}⟩ at a few tilts λ.

F vanishes at λ = 0 and at λ = −2Δμ, so F = λ(λ + 2Δμ)·H, and the cumulants follow from H and its
first three derivatives at 0. Truncation adds to H an error that is rough in λ. Differences of close
tilts magnify that error, and differences of distant ones miss the detail of H. So H is fitted as a
Gaussian process, which weighs the one against the other at each time, and gives an error for both.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from circuitsim.arrays import Integers, Reals

# The tilts come from one fixed sequence, so that a longer job reuses those of a shorter one.
LARGEST_TILT, TILT_RATIO, FEWEST_SIZES, NEAREST_TILT = 1.2, 1.5, 5, 0.02

# H is analytic in some strip |Im λ| < r. Since Q is a whole number, r is at most π.
# Where spins rarely cross, H grows as e^λ, which takes waves larger than H itself.
STRIPS = np.pi * 0.8 ** np.r_[0, 0, 0:16]
WAVE_SIZES = np.r_[25, 5, np.ones(16)]
FREQUENCIES = (np.arange(256) + 0.5) / 10  # of the waves that make up H, in units of 1/r
NOISE_IN_F = 1e-13

# An error joins, in quadrature, standard deviations of the fit and the largest of the shifts from
# the coarser truncations. Any one shift may vanish by chance, and so may all of them at one time.
DEVIATIONS = 2.0
SHIFT_WEIGHTS = np.array([0.4, 1.5])  # from a quarter of the bond, and from half of it
MEMORY = 0.7  # evidence at t is the worst from this fraction of t onward


class Cumulant(NamedTuple):
    value: Reals
    error: Reals


@dataclass(frozen=True)
class Tilts:
    """Where F is measured. It is `symmetric` if F(λ) = F(−2Δμ − λ), the fluctuation symmetry."""

    values: Reals
    delta_mu: float
    symmetric: bool

    @property
    def envelope(self) -> Reals:
        """The known factor λ(λ + 2Δμ) of F at each tilt. The fitted curve H is F divided by it."""
        return self.values * (self.values + 2 * self.delta_mu)


def choose_tilts(delta_mu: float, symmetric: bool, hops: float) -> Tilts:
    """The tilts for a job in which spins try to cross the wall `hops` times.

    F changes on the scale of 1/σ, with σ the width of Q, only where transport is slower than
    ballistic. So the tilts go down to about 0.6/σ for the KPZ width, which is 0.8·hops^(1/3).
    """
    sizes = [LARGEST_TILT]
    while len(sizes) < FEWEST_SIZES or sizes[-1] > max(0.75 / np.cbrt(1 + hops), 3 * NEAREST_TILT):
        sizes.append(round(LARGEST_TILT / TILT_RATIO ** len(sizes), 2))
    height = abs(delta_mu)
    if symmetric:  # Of two mirror images, the one with the smaller tilt is the more accurate.
        lowering = [size for size in sizes if size <= height]
    else:  # A tilt of −2Δμ would flatten the wall, and measure nothing.
        lowering = [size + 0.02 * (abs(size - 2 * height) < 0.01) for size in sizes]
    values = np.array([*np.negative(lowering), NEAREST_TILT, *sizes]).round(2)
    is_within_reach = height < LARGEST_TILT  # Otherwise the symmetry says nothing about these.
    return Tilts(
        np.unique(values * (-1 if delta_mu < 0 else 1)), delta_mu, symmetric and is_within_reach
    )


def estimate_cumulants(t: Integers, tilts: Tilts, log_generating: Reals) -> list[Cumulant]:
    """The mean, variance, skewness and excess kurtosis at each time.

    `log_generating` is F as (truncation, tilt, t), from a quarter of the bond dimension, half of it
    and all of it, or from one exact calculation. A tilt is left out at times when it has a NaN.
    """
    h = np.moveaxis(log_generating, -1, 0) / tilts.envelope  # (t, truncation, tilt)
    h = np.broadcast_to(h, (len(t), 3, len(tilts.values)))
    usable = np.asarray(np.isfinite(h).all(axis=1))
    h = np.where(usable[:, None], h, 0)
    fine, differences = h[:, -1], h[:, -1:] - h[:, :-1]
    rounding = NOISE_IN_F * (1 / abs(tilts.envelope) + abs(fine))
    noise = rounding + _worst_lately(t, _roughness(differences[:, -1], usable))

    prior = _prior(tilts)
    values, shifts, deviations = np.full((3, len(t), 4), np.nan)
    for row in np.flatnonzero(usable.any(axis=1)):
        weights, covariance = _fit(prior, fine[row], usable[row] / noise[row])
        values[row], slopes = _standardize(weights @ fine[row])
        shifts[row] = (abs(slopes @ weights @ differences[row].T) * SHIFT_WEIGHTS).max(axis=1)
        deviations[row] = np.linalg.norm(slopes @ covariance, axis=1)
    errors = np.hypot(_worst_lately(t, shifts), DEVIATIONS * deviations)
    no_width = values[:, 1] <= errors[:, 1]
    values[no_width, 2:] = errors[no_width, 2:] = np.nan
    return [*map(Cumulant, values.T + 0.0, errors.T)]  # −0.0 + 0.0 is 0.0


def _roughness(differences: Reals, usable: NDArray[np.bool_]) -> Reals:
    """How far each tilt's truncation error lies from those of its neighbours, as (t, tilt)."""
    steps = np.diff(differences) ** 2 / 2 * usable[:, 1:] * usable[:, :-1]
    steps = np.pad(steps, ((0, 0), (1, 1)), mode="edge")
    return np.sqrt((steps[:, :-1] + steps[:, 1:]) / 2)


def _worst_lately(t: Integers, sizes: Reals) -> Reals:
    starts = np.searchsorted(t, MEMORY * t)
    return np.array([np.fmax.reduce(sizes[start : row + 1]) for row, start in enumerate(starts)])


def _prior(tilts: Tilts) -> Reals:
    """For each strip, the matrix from independent normal numbers to H at the tilts and κ₁ … κ₄.

    H is of order 1, and a sum of waves in λ + Δμ whose amplitudes fall as e^{−rω}. The fluctuation
    symmetry leaves only the cosines. Shape: (strip, tilt + 4, tilt + 4).
    """
    omega = FREQUENCIES / STRIPS[:, None, None]
    amplitudes = np.exp(-FREQUENCIES) / np.linalg.norm(np.exp(-FREQUENCIES))
    n, rate = np.arange(1, 5)[:, None], 1j * omega
    derivatives = n * (2 * tilts.delta_mu * rate + n - 1) * rate ** (n - 2)  # of F, by Leibniz
    waves = np.concatenate([np.exp(rate * tilts.values[:, None]), derivatives], axis=1)
    waves *= WAVE_SIZES[:, None, None] * amplitudes * np.exp(rate * tilts.delta_mu)
    parts = waves.real if tilts.symmetric else np.concatenate([waves.real, waves.imag], axis=-1)
    return np.asarray(np.linalg.qr(parts.mT, mode="r")).mT  # the same covariance, fewer numbers


def _fit(prior: Reals, h: Reals, precision: Reals) -> tuple[Reals, Reals]:
    """The weights (4, tilt) that take H to κ₁ … κ₄, and a square root of the covariance of those.

    Each strip counts in proportion to the likelihood of H under it.
    """
    count = len(h)
    at_tilts, cumulants = np.split(prior * np.median(abs(h[precision > 0])), [count], axis=1)
    left, signal, right = np.linalg.svd(at_tilts * precision[:, None])
    spread = 1 + signal**2  # the variance of each component of the data, over that of its noise
    log_likelihood = -((h * precision @ left) ** 2 / spread + np.log(spread)).sum(axis=1) / 2
    odds = np.exp(log_likelihood - log_likelihood.max())
    odds /= odds.sum()

    measured, unseen = np.split(cumulants @ right.mT, [count], axis=2)
    weights = measured * (signal / spread)[:, None] @ left.mT * precision
    mean_weights = np.tensordot(odds, weights, axes=1)
    doubts = [measured / np.sqrt(spread)[:, None], unseen, (weights - mean_weights) @ h[:, None]]
    return mean_weights, np.hstack(np.concatenate(doubts, axis=2) * np.sqrt(odds)[:, None, None])


def _standardize(cumulants: Reals) -> tuple[Reals, Reals]:
    """Mean, variance, skewness and kurtosis from κ₁ … κ₄, and their derivatives by those."""
    variance = cumulants[1] if cumulants[1] > NOISE_IN_F else np.nan
    powers = np.array([1.5, 2])
    scales = np.array([1, 1, *variance**-powers])
    values, slopes = cumulants * scales, np.diag(scales)
    slopes[2:, 1] = -powers * values[2:] / variance
    return values, slopes
