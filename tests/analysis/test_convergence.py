from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from circuitsim import Results, read_spec
from circuitsim.analysis.extrapolation import Limit, power_of_approach, rest_of_the_way
from circuitsim.analysis.trotter_error import DIVISIONS, trotter_error
from circuitsim.experiments.job import plan_job
from circuitsim.experiments.wall import Wall
from circuitsim.results.comparing import compare_runs
from circuitsim.theory.expectation import Expectation

UNKNOWN = Expectation(None, "no circuit is given")

T = np.arange(41.0)


def moments(variance_loss=0.0, third_loss=0.0, skew=1.0, t=T):
    """Ballistic moments that lose a share `loss` of their value in each period."""
    variance = t**2 * (1 - variance_loss * t)
    return {"t": t, "variance": variance, "moments/third": t**3 * (skew - third_loss * t)}


def compared(series, tolerance=0.01, expectation=UNKNOWN):
    """Compare walls that have these moments, and of which theory expects this."""
    job = plan_job(read_spec({"geometry": "brickwork", "tau": 1, "periods": 40}))
    moments_alone = {name: job.experiment.compared[name] for name in ("variance", "third")}
    runs = [
        Results(
            run | {"diagnostics/bond_dimension": n + 0 * run["t"]}, job.at_bond(n), "", True, 40
        )
        for n, run in series.items()
    ]
    known = {"expectation": expectation, "compared": moments_alone, "derivations": {}}
    with mock.patch.multiple(Wall, **known, breakdown=lambda *_: None):
        return compare_runs(runs, tolerance, (20, 40), None)


def test_each_rung_is_trusted_until_either_moment_leaves_the_tolerance():
    series = {16: moments(0.01 / 7.5), 32: moments(third_loss=0.01 / 25.5), 64: moments()}
    result = compared(series)
    assert [rung.trusted_until for rung in result.rungs] == [7, 25, 25]
    assert not result.converged
    assert "only up to period 25 of 40" in result.verdict
    assert compared(series, 0.02).converged


def test_trust_is_counted_in_periods_and_not_in_rows():
    result = compared({32: moments(0.01 / 25.5, t=T[::4]), 64: moments(t=T[::4])})
    assert (result.trusted_until, result.periods) == (24, 40)


def test_the_verdict_on_two_rungs_asks_for_a_third():
    assert "luck" in compared({32: moments(), 64: moments()}).verdict
    assert "luck" not in compared({16: moments(), 32: moments(), 64: moments()}).verdict


def test_close_rungs_must_agree_more_closely():
    assert compared({32: moments(1e-4), 64: moments()}).converged
    assert not compared({60: moments(1e-4), 64: moments()}).converged


def test_noise_in_a_vanishing_third_moment_is_no_disagreement():
    assert compared({32: moments(skew=1e-7), 64: moments(skew=-1e-8)}).converged


def test_a_wall_that_does_not_move_is_converged_and_has_no_exponent():
    at_rest = {"t": T, "variance": 0 * T, "moments/third": 0 * T}
    result = compared({8: at_rest, 16: at_rest}, expectation=Expectation("frozen", "no gate"))
    assert result.verdict.startswith("Converged:")
    assert result.fits.z is None
    assert result.extrapolated["variance"].value == 0


def test_agreement_in_a_crossover_is_no_plain_verdict():
    series = {bond: moments() for bond in (16, 32, 64)}
    sound = compared(series, expectation=Expectation("ballistic", ""))
    assert (sound.verdict[:10], sound.warnings) == ("Converged:", [])
    early = compared(series, expectation=Expectation("diffusive", ""))
    assert (early.regime, early.expected_z, early.converged) == ("diffusive", 2, True)
    assert "crossover" in early.warnings[0]
    assert "see the warnings" in early.verdict


def test_only_steps_that_keep_their_sign_and_shrink_are_extrapolated():
    def series(*losses):
        return compared({32 << k: moments(loss / 40) for k, loss in enumerate(losses)})

    assert series(0.016, 0.004, 0.001).extrapolated["variance"].value == pytest.approx(1600)
    assert "*" not in series(0.016, 0.004, 0.001).table()
    for losses in (0.042, 0.024, 0), (0, 0.024, 0), (0.024, 0):
        result = series(*losses)
        assert result.extrapolated["variance"].value == 1600
        assert result.variance_error >= 0.0239 * 1600
        assert "supports no extrapolation" in result.table()
        assert "probably spoiled" in result.warnings[0]


@given(st.floats(1, 6), st.floats(1.2, 4), st.floats(1.2, 4), st.sampled_from([-3, 0.01]))
def test_any_power_of_any_three_sizes_is_found(power, first, second, amount):
    sizes = np.cumprod([1, first, second])
    values = 7 + amount / sizes**power
    assert power_of_approach(sizes, values) == pytest.approx(power, rel=1e-3)
    assert rest_of_the_way(sizes, values) == pytest.approx(7 - values[-1], rel=1e-3)


@given(st.floats(-1, 1), st.floats(-1, 1))
def test_the_error_of_a_trotter_shift_covers_any_mixture_of_two_orders(linear, square):
    values = [{"z": linear / n + square / n**2} for n in DIVISIONS]
    shift = trotter_error(values, values, {"z": Limit(0, 0)}, 0.1, 10).shift["z"]
    assert abs(shift.value - linear - square) <= shift.error + 1e-12
