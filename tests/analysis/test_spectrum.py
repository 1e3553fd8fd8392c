"""The transform from times to frequencies, on signals whose spectra are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from circuitsim.analysis.spectrum import even_rows, modes, transform, wave_numbers

LINES = st.lists(st.tuples(st.floats(-np.pi, np.pi), st.floats(0.1, 1)), min_size=1, max_size=4)


@given(LINES, st.integers(4, 700), st.integers(1, 5))
def test_sharp_lines_keep_their_weight_and_do_not_ring(lines, rows, step):
    signal = sum(weight * np.exp(-1j * omega * np.arange(rows)) for omega, weight in lines)
    found = transform(signal[None], step)
    assert np.trapezoid(found.values[0], found.omega) / (2 * np.pi) == pytest.approx(signal[0])
    assert found.windowed[0]
    assert found.values.min() > -1e-12 * found.values.max()


@pytest.mark.parametrize("windowed", [True, False])
def test_a_sharp_line_is_as_wide_as_the_resolution(windowed):
    found = transform(np.exp(-0.3j * 2 * np.arange(200))[None], 2, np.array([windowed]))
    (line,), omega = found.values, found.omega
    assert omega[line.argmax()] == pytest.approx(0.3, abs=omega[1] - omega[0])
    fine = np.linspace(0.25, 0.35, 10_001)
    upper_half = fine[np.interp(fine, omega, line) > line.max() / 2]
    assert np.ptp(upper_half) == pytest.approx(found.resolution, rel=0.02)


@given(st.floats(0.01, 2), st.floats(5.5, 30))
def test_each_signal_is_judged_by_itself_and_a_decayed_one_is_not_broadened(rate, lifetimes):
    t = np.arange(max(round(lifetimes / rate), 10))
    found = transform(np.array([np.exp(-rate * t), 1.0 + 0 * t]), 1)
    lorentzian = np.sinh(rate) / (np.cosh(rate) - np.cos(found.omega))
    assert list(found.windowed) == [False, True]
    assert found.values[0] == pytest.approx(lorentzian, abs=0.006 * lorentzian.max())


def test_a_tail_that_is_faint_but_long_has_not_decayed():
    t = np.arange(2000)
    assert transform((np.exp(-t) + 0.001)[None], 1).windowed[0]


@given(st.floats(0, 0.02), st.floats(0.5, 3))
def test_a_faint_line_beside_a_broad_one_does_not_ring(weight, omega):
    t = np.arange(40)
    found = transform((np.exp(-((t / 4) ** 2)) + weight * np.exp(-1j * omega * t))[None], 1)
    assert found.values.min() >= -1e-3 * found.values.max()


def test_a_peak_that_moves_east_lies_at_omega_equal_to_vk():
    x, t = np.arange(-5, 40), np.arange(30)
    found = transform(modes(np.array([0.5, 2.0]), x, 0.25 * (x == t[:, None])), 1)
    assert found.omega[found.values.argmax(axis=1)] == pytest.approx([0.5, 2.0], abs=0.01)


@pytest.mark.parametrize(
    ("t", "bandwidth", "used"),
    [
        ([*range(0, 21, 2), 21], 0.1, range(0, 21, 2)),
        ([*range(10), *range(10, 41, 5)], 0.1, range(0, 41, 5)),
        ([*range(10), *range(10, 41, 5)], np.pi, range(11)),
        ([*range(0, 13, 4), *range(15, 61, 5)], 0.1, range(0, 61, 15)),
        ([*range(0, 13, 4), *range(15, 61, 5)], np.pi, range(0, 13, 4)),
        ([*range(10), 20, 40], 0.1, range(10)),
        ([*range(0, 12, 3), *range(10, 20)], np.pi, range(0, 19, 3)),
    ],
)
def test_of_uneven_rows_the_longest_even_run_that_resolves_the_band_is_used(t, bandwidth, used):
    t = np.array(t)
    assert list(t[even_rows(t, bandwidth)]) == list(used)


@pytest.mark.parametrize("rows", [10, 1000, 20_000])
def test_a_long_run_gives_no_huge_table(rows):
    frequencies = len(transform(np.ones((1, rows)), 1).omega)
    assert 2 * rows < frequencies
    assert len(wave_numbers(rows)) * frequencies < 600_000
