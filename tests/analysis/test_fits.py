import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from circuitsim import read_spec
from circuitsim.analysis.fits import (
    fit_diffusion,
    fit_drift,
    fit_drude,
    fit_exponent,
    fit_kpz_lambda,
    fit_kurtosis,
    fit_moment,
)
from circuitsim.analysis.running_values import (
    exponent_of,
    running_diffusion,
    running_exponent,
    running_kpz_lambda,
)
from circuitsim.analysis.window import choose_window
from circuitsim.errors import InputError
from circuitsim.experiments.job import plan_job
from circuitsim.text import with_error
from circuitsim.theory.scaling import kpz_profile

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
@pytest.mark.parametrize("correction", [-0.3, 0.3])
@pytest.mark.parametrize(("z", "approach"), [(1, 2 / 3), (1.5, 1 / 3)])
def test_the_error_is_the_distance_to_the_limit_for_the_slowest_correction(
    window, correction, z, approach
):
    fit = exponent_of(T, T ** (2 / z) + correction * T ** (2 / z - approach), window)
    assert 0.9 < fit.error / abs(fit.value - z) < 1.3
    assert np.sign(fit.per_doubling) == np.sign(z - fit.value)


def fit_run(curves, window, blurred):
    """A wall counts positions in whole cells, and a gradient does not."""
    spec = {"geometry": "brickwork", "tau": 1, "periods": 1}
    spec["initial"] = "wall" if blurred else "gradient"
    return plan_job(read_spec(spec)).experiment.fits(curves, window)


@pytest.mark.parametrize("z", [1, 2])
def test_the_error_covers_the_grain_of_the_cells_even_where_z_stands_still(z):
    exact = fit_run({"t": T, "variance": T ** (2 / z)}, LATE, blurred=True)["z"]
    grainy = fit_exponent(T, T ** (2 / z) + 0.25, LATE)
    assert 1 < exact.error / (grainy.value - z) < 2.5


def test_a_run_gets_the_fits_that_its_curves_allow_and_a_floor_only_if_cells_blur_them():
    curves = {"t": T, "variance": 0.3 * T**2, "moments/mean": 0.5 * T}
    sharp, blurred = (fit_run(curves, LATE, blurred=flag) for flag in (False, True))
    assert [*sharp] == [*blurred] == ["z", "drift", "drude", "diffusion", "kpz_lambda"]
    assert [sharp[name].value for name in ("z", "drift", "drude")] == pytest.approx([1, 0.5, 0.3])
    assert sharp["drude"].error < 1e-10
    assert blurred["drude"].error == pytest.approx(0.25 / LATE[0] ** 2)


def test_the_error_of_z_has_no_floor_where_two_corrections_hold_it_still():
    variance = T ** (4 / 3) - 0.8 * T + 4
    fit = fit_run({"t": T, "variance": variance}, (50, 100), blurred=False)["z"]
    assert fit.error == exponent_of(T, variance, (50, 100)).error < 1.5 - fit.value


@pytest.mark.parametrize("correction", [0, -1])
def test_the_diffusion_constant_and_its_running_value(correction):
    variance = 2 * 0.7 * (T + correction * np.sqrt(T)) + 3
    fit = fit_diffusion(T, variance, LATE)
    assert fit.error == pytest.approx(0.7 - fit.value, rel=0.1, abs=1e-11)
    times, running = running_diffusion(T, variance)
    slope = 0.7 * (1 + correction / (2 * np.sqrt(0.9 * times)))
    assert running[20:] == pytest.approx(slope[20:], rel=2e-3)


@given(st.floats(0.01, 100), st.floats(0, 20))
def test_lambda_and_the_kurtosis_of_the_kpz_function(kpz_lambda, delay):
    t = np.array([0, 50, 100, 130, 160, 190, 200.0])
    x = np.linspace(-5, 5, 2001) * (200 * kpz_lambda) ** (2 / 3)
    weights = kpz_profile(x, t[:, None] + delay + 1, kpz_lambda) * (x[1] - x[0])
    variance, fourth = weights @ x**2, weights @ x**4
    assert fit_kpz_lambda(t, variance, LATE).value == pytest.approx(kpz_lambda, rel=1e-5)
    assert running_kpz_lambda(t, variance)[1][-1] == pytest.approx(kpz_lambda, rel=1e-5)
    assert fit_kurtosis(t, variance, fourth, LATE).value == pytest.approx(2.81215, abs=1e-4)


@pytest.mark.parametrize(
    ("t", "usable", "expected"),
    [
        (2.0 ** np.arange(11), None, (128, 1024)),
        (np.array([1, 10, 100.0]), None, (1, 100)),
        (np.array([0, 25, 50, 75, 100, 110.0]), 100, (25, 100)),
        (np.arange(5.0), 4, (2, 4)),
    ],
)
def test_the_default_window_of_sparse_times_holds_enough_of_them(t, usable, expected):
    assert choose_window(t, None, usable) == expected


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


def test_a_window_that_is_asked_for_may_see_the_ends():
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
        (0.25, 1e-17, "0.250000 ± 1e-17"),
        (0, 0, "0"),
    ],
)
def test_a_value_is_written_to_the_digits_of_its_error(value, error, text):
    assert with_error(value, error) == text
