"""z from tables that are noisy, that level off, or that have gaps."""

import numpy as np
import pytest

from circuitsim import InputError, fit_z
from circuitsim.analysis.running_values import exponent_of
from circuitsim.analysis.table_exponent import exponent_of_table

T = np.arange(1.0, 201)
WINDOW = (100, 200)


def mean_square_distance(seed, turning=0.5, walkers=600):
    turns = np.random.default_rng(seed).random((len(T), walkers)) < turning
    return (np.where(turns, -1, 1).cumprod(axis=0).cumsum(axis=0) ** 2).mean(axis=1)


@pytest.mark.parametrize("turning", [0.5, 0.25], ids=["walkers", "walkers with momentum"])
def test_the_error_of_random_walkers_is_their_true_scatter(turning):
    tables = (mean_square_distance(seed, turning) for seed in range(60))
    fits = [exponent_of_table(T, variance, WINDOW) for variance in tables]
    scatter = np.std([z.value for z in fits])
    assert np.median([z.error for z in fits]) == pytest.approx(scatter, rel=0.3)
    assert np.mean([z.still_moving for z in fits]) < 0.1


def test_a_trend_beneath_wandering_noise_is_still_seen():
    noise = (mean_square_distance(0) / T) ** 0.05
    assert fit_z({"t": T, "variance": (T + T**2 / 100) * noise}).still_moving


@pytest.mark.parametrize(
    "variance", [2 * T, T ** (4 / 3) + T, T + np.cos(2 * T), T + 5 * np.tanh(T / 50), np.log(T + 1)]
)
def test_a_smooth_table_has_the_errors_of_a_run(variance):
    table, run = (fit(T, variance, WINDOW) for fit in (exponent_of_table, exponent_of))
    assert (table.error, table.per_doubling) == (run.error, run.per_doubling)


@pytest.mark.parametrize("time", [10, 20, 40])
def test_a_variance_that_levels_off_has_no_z(time):
    with pytest.raises(InputError, match="does not grow"):
        fit_z({"t": T, "variance": -50 * np.expm1(-T / time)})


def test_a_slow_power_keeps_its_z():
    assert fit_z({"t": T, "variance": T**0.02}).value == pytest.approx(100)


def test_rows_outside_the_window_may_be_missing():
    variance = np.where((T > 90) | (T == 3), np.nan, 2 * T)
    z = fit_z({"t": T, "variance": variance}, window=(10, 50))
    assert [z.value, *z.running] == pytest.approx([2] * (1 + len(z.running)))
