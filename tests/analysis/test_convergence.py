import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from circuitsim.analysis.convergence import Series, compare, truncation_error

T = np.arange(41.0)


@pytest.mark.parametrize(
    ("bonds", "values", "converged"),
    [  # Geometry (3, 1) at τ = 1 over 36 periods, under several truncations.
        ((64, 256), (89.03, 90.17), 90.29),
        ((64, 256), (516.0, 527.6), 528.6),
        ((64, 96, 128), (34.12, 34.34, 34.37), 34.41),
        ((64, 96, 128), (58.2, 59.2, 59.4), 59.5),
        ((96, 128), (34.34, 34.37), 34.41),
        # The same over 167 periods at μ = 0.2, against plain SVD at bond 256.
        ((64, 128), (364.4, 395.7), 404.5),
        ((64, 128), (0.00654, 0.00798), 0.00871),
        ((64, 128), (0.00831, 0.00855), 0.00871),
        ((64, 128), (0.000505, 0.000762), 0.000781),
        ((64, 128), (0.000789, 0.000783), 0.000781),
    ],
)
def test_the_error_covers_measured_ladders(bonds, values, converged):
    assert abs(values[-1] - converged) <= truncation_error(bonds, values)


@given(st.lists(st.integers(2, 512), min_size=2, max_size=5, unique=True), st.floats(0.5, 4))
def test_the_error_covers_any_decay_as_fast_as_an_inverse_square_root(bonds, power):
    bonds = np.sort(bonds)
    errors = bonds**-power
    assert truncation_error(bonds, errors) >= errors[-1] * (1 - 1e-9)


def test_two_rungs_that_agree_by_luck_do_not_hide_the_third():
    assert truncation_error((32, 64, 128), (1.40, 1.49, 1.49)) == pytest.approx(0.09)


def series(bond, variance_loss=0.0, third_loss=0.0, skew=1.0):
    """Moments that lose a share `loss` of their value in each period."""
    return Series(bond, 0 * T, T**2 * (1 - variance_loss * T), T**3 * (skew - third_loss * T))


def test_each_rung_is_trusted_until_either_moment_leaves_the_tolerance():
    ladder = [series(16, variance_loss=0.01 / 7.5), series(32, third_loss=0.01 / 25.5), series(64)]
    result = compare(ladder, (20, 40), 0.01)
    assert [rung.trusted_until for rung in result.rungs] == [7, 25, 25]
    assert not result.converged
    assert "only up to period 25 of 40" in result.verdict
    assert compare(ladder, (20, 40), 0.02).verdict.startswith("Converged")


def test_the_verdict_on_two_rungs_asks_for_a_third():
    assert "luck" in compare([series(32), series(64)], (20, 40), 0.01).verdict
    assert "luck" not in compare([series(16), series(32), series(64)], (20, 40), 0.01).verdict


def test_close_rungs_must_agree_more_closely():
    assert compare([series(32, 1e-4), series(64)], (20, 40), 0.01).converged
    assert not compare([series(60, 1e-4), series(64)], (20, 40), 0.01).converged


def test_noise_in_a_vanishing_third_moment_is_no_disagreement():
    ladder = [series(32, skew=1e-7), series(64, skew=-1e-8)]
    assert compare(ladder, (20, 40), 0.01).converged


def test_a_wall_that_does_not_move_is_converged_and_has_no_exponent():
    result = compare([Series(bond, 0 * T, 0 * T, 0 * T) for bond in (8, 16)], (20, 40), 0.01)
    assert result.converged
    assert result.fits.z is None
