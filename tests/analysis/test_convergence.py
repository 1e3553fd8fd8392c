import numpy as np

from circuitsim.analysis.convergence import compare
from circuitsim.theory.expectation import UNKNOWN, Expectation

T = np.arange(41.0)


def moments(variance_loss=0.0, third_loss=0.0, skew=1.0, t=T):
    """Ballistic moments that lose a share `loss` of their value in each period."""
    variance = t**2 * (1 - variance_loss * t)
    return {"t": t, "variance": variance, "moments/third": t**3 * (skew - third_loss * t)}


def compared(ladder, tolerance=0.01, expectation=UNKNOWN):
    return compare(ladder, (20, 40), tolerance, expectation)


def test_each_rung_is_trusted_until_either_moment_leaves_the_tolerance():
    ladder = {16: moments(0.01 / 7.5), 32: moments(third_loss=0.01 / 25.5), 64: moments()}
    result = compared(ladder)
    assert [rung.trusted_until for rung in result.rungs] == [7, 25, 25]
    assert not result.converged
    assert "only up to period 25 of 40" in result.verdict
    assert compared(ladder, 0.02).converged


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
    ladder = {bond: moments() for bond in (16, 32, 64)}
    sound = compared(ladder, expectation=Expectation("ballistic", ""))
    assert (sound.verdict[:10], sound.warnings) == ("Converged:", [])
    early = compared(ladder, expectation=Expectation("diffusive", ""))
    assert (early.regime, early.expected_z, early.converged) == ("diffusive", 2, True)
    assert "crossover" in early.warnings[0]
    assert "see the warnings" in early.verdict


def test_steps_that_do_not_shrink_are_warned_of():
    def ladder(*losses):
        return compared({32 << k: moments(loss / 40) for k, loss in enumerate(losses)})

    assert "No extrapolation is safe" in ladder(0.042, 0.024, 0).warnings[0]
    assert ladder(0.02, 0.004, 0).warnings == []
    assert ladder(2e-6, 2e-6, 0).warnings == []
