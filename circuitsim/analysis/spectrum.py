"""From correlations in time to spectra in frequency, in cells and periods.

A signal f(t) stands for both signs of t, with f(−t) = f(t)*. Its spectrum Σ_t f(t) e^{iωt} is real,
and its integral over ω/2π is f(0). A signal that has decayed is transformed as it is. To cut off
any other would make its spectrum ring, so it is faded out by a window first.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from circuitsim.arrays import Complexes, Integers, Reals

Flags = NDArray[np.bool_]

FEWEST_ROWS = 4

# A signal has decayed if this last share of its times holds at most so much of its area. The cut
# then takes 0.6% from the peak of a Lorentzian.
TAIL, TAIL_AREA = 0.2, 0.01
# A fainter tail still rings if it is one sharp line. Then the spectrum dips this far below 0.
RINGING = 1e-3

# The full width at half height of a sharp line, times the duration: as it is, and windowed.
CUT_WIDTH, WINDOW_WIDTH = 3.791, 7.472

# A spectrum that has this share of its height at the highest frequency goes on beyond it.
SPILLS = 0.02

# Short signals get a grid of frequencies finer than they need, for smooth curves.
FEWEST_FREQUENCIES, AMPLE_FREQUENCIES = 512, 4096
# Long ones get fewer wave numbers, to keep a table within so many values.
MOST_VALUES, FEWEST_WAVES, MOST_WAVES = 2**19, 8, 128

# If less than this decays in one period, the cusp at t = 0 is lost in rounding.
FAINTEST_CUSP = 1e-5

_MOST_SPACINGS_TRIED = 1000


@dataclass(frozen=True, eq=False)
class Transform:
    """The spectra of signals that were known every `spacing` periods, in so many `rows`.

    Shapes: values (signals, frequencies), windowed (signals,).
    """

    values: Reals
    windowed: Flags
    spacing: int
    rows: int

    @property
    def omega(self) -> Reals:
        """The grid within ±π/spacing, on which the trapezoid rule gives the sum rule exactly."""
        return np.linspace(-1, 1, self.values.shape[-1]) * math.pi / self.spacing

    @property
    def resolution(self) -> float:
        """The full width at half height that a sharp line gets."""
        return (WINDOW_WIDTH if self.windowed.any() else CUT_WIDTH) / (self.rows * self.spacing)

    @property
    def spills(self) -> bool:
        return bool((np.abs(self.values[:, -1]) > SPILLS * self.values.max(axis=1)).any())

    def largest_nearby(self, difference: Reals) -> Reals:
        """The largest difference within a windowed line's width, since spectra cross by luck."""
        from scipy.ndimage import maximum_filter1d  # which would delay the start of every run

        points = WINDOW_WIDTH / self.rows * difference.shape[-1] / (2 * math.pi)
        return np.array(maximum_filter1d(np.abs(difference), 2 * round(points) + 1, mode="wrap"))


def transform(signals: Reals | Complexes, spacing: int, windowed: Flags | None = None) -> Transform:
    """Transform signals of shape (signals, rows) to frequencies.

    `windowed` says which signals to fade out first. By default, those that have not decayed are.
    """
    rows = signals.shape[-1]
    cut = _sums(signals)
    if windowed is None:
        windowed = ~_has_decayed(signals) | (cut.min(axis=1) < -RINGING * cut.max(axis=1))
    values = np.where(windowed[:, None], _sums(signals * window(rows)), cut)
    return Transform(spacing * values, windowed, spacing, rows)


def _sums(signals: Reals | Complexes) -> Reals:
    sums = np.fft.irfft(signals, _frequencies(signals.shape[-1]), norm="forward")
    ordered = np.fft.fftshift(sums, axes=-1)
    return np.hstack([ordered, ordered[:, :1]])


def _has_decayed(signals: Reals | Complexes) -> Flags:
    size = np.abs(signals)
    tail = size[:, -max(round(TAIL * size.shape[-1]), 2) :]
    decayed: Flags = tail.sum(axis=-1) <= TAIL_AREA * size.sum(axis=-1)
    return decayed


def window(rows: int) -> Reals:
    """Bohman's window. It is the autocorrelation of a cosine lobe, so its kernel is a square."""
    angle = np.pi * np.arange(rows) / rows
    return (1 - angle / np.pi) * np.cos(angle) + np.sin(angle) / np.pi


def damping_by_differences(omega: Reals) -> Reals:
    """What a second difference over one period keeps of a second derivative, at each frequency."""
    return np.sinc(omega / (2 * math.pi)) ** 2


def cusp_spectra(omega: Reals, decay: float, spacing: int) -> tuple[Reals, Reals]:
    """Half the spectrum of exp(−decay·|t|), as rows of some spacing give it, and as it truly is.

    Dephasing gives a correlation such a cusp at t = 0, whose slow tail in ω is aliased.
    """
    if decay < FAINTEST_CUSP:
        return 0 * omega, 0 * omega
    half = min(decay * spacing / 2, 100)
    sampled = (
        spacing
        * math.sinh(2 * half)
        / (4 * math.sinh(half) ** 2 + 4 * np.sin(omega * spacing / 2) ** 2)
    )
    return sampled, decay / (decay**2 + omega**2)


def cusp_variance(t: Reals, decay: float) -> Reals:
    """The variance after t periods of a current whose correlation is exp(−decay·|t|)."""
    if decay < FAINTEST_CUSP:
        return 0 * t
    kept, lost = math.exp(-decay), -math.expm1(-decay)
    return np.asarray(t * (1 + kept) / lost + 2 * kept * np.expm1(-decay * t) / lost**2)


def wave_numbers(rows: int) -> Reals:
    """The default wave numbers. They span only 0 to π, because S(−k, −ω) = S(k, ω)."""
    spacings = min(max(MOST_VALUES // _frequencies(rows), FEWEST_WAVES), MOST_WAVES)
    return np.linspace(0, math.pi, spacings + 1)


def modes(k: Reals, x: Integers, profiles: Reals) -> Complexes:
    """Σ_x S(x, t) e^{−ikx} / χ. Shapes: (K,), (X,), (rows, X) → (K, rows)."""
    phases = np.outer(k, x)
    sums = np.cos(phases) @ profiles.T - 1j * (np.sin(phases) @ profiles.T)
    return np.asarray(sums / profiles[0].sum(), dtype=np.complex128)


def even_rows(t: Integers, bandwidth: float) -> Integers:
    """The rows at 0, n, 2n, … for the n that reaches farthest and still resolves the bandwidth.

    A last row may lie off the grid, and a run may have been extended with another spacing. Where
    no n is small enough, it is the smallest.
    """
    recorded = np.zeros(2 * t[-1] + 1, dtype=bool)
    recorded[t] = True
    longer = t[2:_MOST_SPACINGS_TRIED]
    spacings = [t[1], *longer[(longer * bandwidth <= math.pi) & (longer * FEWEST_ROWS <= t[-1])]]
    first_missing = np.array([n * recorded[::n].argmin() for n in spacings])
    best = np.argmax(first_missing > (first_missing - spacings).max())
    return np.searchsorted(t, np.arange(0, first_missing[best], spacings[best]))


def reach(omega: Reals, values: Reals, share: float) -> float:
    """The |ω| within which a spectrum has this share of its weight."""
    order = np.argsort(np.abs(omega))
    weight = np.cumsum(np.abs(values[order]))
    return float(abs(omega[order][np.searchsorted(weight, share * weight[-1])]))


def _frequencies(rows: int) -> int:
    wanted = max(2 * rows, min(8 * rows, AMPLE_FREQUENCIES), FEWEST_FREQUENCIES)
    return 1 << (wanted - 1).bit_length()
