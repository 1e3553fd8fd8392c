import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from circuitsim.analysis.exponent import exponent_of, running_exponent
from circuitsim.analysis.fits import fit_drift, fit_drude, fit_exponent, fit_moment, with_error
from circuitsim.analysis.window import choose_window
from circuitsim.errors import CircuitsimWarning, InputError

T = np.arange(201.0)
LATE = (100, 200)


@given(st.floats(0.8, 4), st.floats(1e-6, 1e6))
def test_a_power_law_gives_its_exponent_and_is_settled(z, size):
    fit = exponent_of(T, size * T ** (2 / z), LATE)
    assert fit.value == pytest.approx(z, rel=1e-10)
    assert fit.error < 1e-9
    assert fit.running == pytest.approx(z, rel=1e-9)
    assert not fit.still_moving


@given(st.integers(0, 2**32), st.integers(1, 150))
def test_the_fits_are_plain_least_squares(seed, first):
    y = T**1.7 * np.exp(0.02 * np.random.default_rng(seed).normal(size=len(T)))
    t, late, window = T[first:], y[first:], (first, 200)
    slope = np.polyfit(np.log(t), np.log(late), 1)[0]
    assert fit_exponent(T, y, window).value == pytest.approx(2 / slope)
    assert fit_drift(T, y, window).value == pytest.approx(np.polyfit(t, late, 1)[0])
    assert fit_drude(T, y, window).value == pytest.approx(np.polyfit(t, late, 2)[0])
    cubed = np.polyfit(t, np.cbrt(-late), 1)[0] ** 3
    assert fit_moment(T, -y, window, 3).value == pytest.approx(cubed)


@pytest.mark.parametrize("window", [(100, 200), (50, 200), (190, 200)])
@pytest.mark.parametrize("correction", [-3, 3])
def test_the_error_is_the_distance_to_the_limit_for_a_correction_in_1_over_t(window, correction):
    fit = exponent_of(T, T ** (4 / 3) + correction * T ** (1 / 3), window)
    assert 0.9 < fit.error / abs(fit.value - 1.5) < 1.3
    assert fit.still_moving
    assert np.sign(fit.per_doubling) == np.sign(1.5 - fit.value)


def test_scatter_is_covered_and_seldom_taken_for_a_trend():
    noise = np.exp(0.01 * np.random.default_rng(0).normal(size=(100, len(T))))
    fits = [exponent_of(T, T ** (4 / 3) * each, LATE) for each in noise]
    assert np.mean([abs(fit.value - 1.5) < fit.error for fit in fits]) > 0.85
    assert np.mean([fit.still_moving for fit in fits]) < 0.1
    assert np.median([fit.error for fit in fits]) < 4 * np.std([fit.value for fit in fits])


def test_a_drift_of_rounding_noise_is_not_significant():
    fit = fit_drift(T, 2e-15 * T, LATE)
    assert fit.error > 10 * abs(fit.value)


def test_the_running_exponent_follows_a_crossover():
    t = np.geomspace(1e-3, 1e5, 3000)
    times, z = running_exponent(t, t**2 / (1 + t))
    assert len(times) <= 400
    assert times[-1] == t[-1]
    assert z == pytest.approx(2 / (2 - 0.9 * times / (1 + 0.9 * times)), rel=2e-3)


@pytest.mark.parametrize(("usable", "expected"), [(200, (100, 200)), (167, (84, 167)), (4, (2, 4))])
def test_the_default_window_is_the_later_half(usable, expected):
    assert fit_drift(T, T, choose_window(T, None, usable)).window == expected


@pytest.mark.parametrize(
    ("window", "cause"),
    [
        ((100, 201), "outside the data"),
        ((300, 400), "outside the data"),
        ((-5, 50), "outside the data"),
        ((1, np.inf), "outside the data"),
        ((50, 20), "earlier to later"),
        ((np.nan, 20), "earlier to later"),
        ((50, 51), "too few periods"),
    ],
)
def test_bad_windows_are_refused(window, cause):
    with pytest.raises(InputError, match=cause):
        fit_exponent(T, T, choose_window(T, window))


def test_a_window_that_sees_the_ends_is_warned_of():
    with pytest.warns(CircuitsimWarning, match="after period 150"):
        assert choose_window(T, LATE, 150) == LATE


@pytest.mark.parametrize(
    ("variance", "cause"),
    [
        (0 * T, "not positive at t = 100"),
        (np.where(T == 120, -1, T), "not positive at t = 120"),
        (1 + 0 * T, "does not grow"),
        (300 - T, "does not grow"),
    ],
)
def test_a_variance_without_an_exponent_is_refused(variance, cause):
    with pytest.raises(InputError, match=cause):
        fit_exponent(T, variance, LATE)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (1.46712, 0.0281, "1.467 ± 0.028"),
        (-0.000783, 0.000041, "-0.000783 ± 0.000041"),
        (2.31e-8, 4e-9, "(2.31 ± 0.40)e-8"),
        (0.25, 1e-17, "0.250000 ± 0.000000"),
        (0, 0, "0"),
    ],
)
def test_a_value_is_written_to_the_digits_of_its_error(value, error, text):
    assert with_error(value, error) == text
