import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from circuitsim.analysis.cumulants import choose_tilts, estimate_cumulants
from tests.transfer_statistics import levitov_channels, levitov_cumulants

ONE_TIME = np.array([1])
walls = st.one_of(st.sampled_from([0, 0.12, 0.4, -0.6, 1e-9, 40]), st.floats(-4, 4, width=16))


def free_fermions(tilts, count=10, mu=0.3, seed=0):
    """ln⟨e^{λQ}⟩ as (tilt, 1), and the true cumulants, for random channels."""
    channels = levitov_channels(np.random.default_rng(seed).uniform(size=count), mu, tilts.delta_mu)
    generating = channels @ np.exp(np.outer([-1, 0, 1], tilts.values))
    return np.log(generating).sum(axis=0)[:, None], levitov_cumulants(channels)


def estimate(tilts, log_generating, t=ONE_TIME):
    """Values and errors at the last time."""
    return np.array(estimate_cumulants(t, tilts, np.array(log_generating)))[..., -1].T


@given(walls, st.booleans(), st.floats(-3, 3), st.integers(1, 50), st.integers(0, 1000))
def test_exact_data_give_the_cumulants_within_small_errors(delta_mu, symmetric, mu, count, seed):
    tilts = choose_tilts(delta_mu, symmetric, count)
    data, truth = free_fermions(tilts, count, mu, seed)
    values, errors = estimate(tilts, [data])
    assert (abs(values - truth) <= errors + 1e-12).all()
    assert (errors < 1e-4 * (1 + abs(truth))).all()


@pytest.mark.parametrize("delta_mu", [0, 0.5, 2])
def test_errors_cover_rough_truncation_without_being_idle(delta_mu):
    tilts, ratios = choose_tilts(delta_mu, True, 20), []
    for seed in range(30):
        data, truth = free_fermions(tilts, seed=seed)
        noise = np.random.default_rng(seed).normal(size=(3, *data.shape))
        values, errors = estimate(tilts, data * (1 + noise * [[[9e-4]], [[3e-4]], [[1e-4]]]))
        ratios.append(abs(values - truth)[1::2] / errors[1::2])
    assert np.max(ratios) < 1
    assert np.median(ratios) > 0.03


def test_a_smooth_truncation_error_is_covered_though_two_bonds_agree():
    tilts = choose_tilts(1, True, 10)
    data, truth = free_fermions(tilts)
    values, errors = estimate(tilts, [data * 0.95, data * 0.99, data * 0.99])
    assert (abs(values - truth) < errors).all()


def test_an_error_outlasts_a_chance_agreement_of_all_bonds():
    tilts = choose_tilts(1, True, 10)
    data, truth = free_fermions(tilts)
    crossing = data * np.array([[[0.97, 0.99]], [[0.98, 0.99]], [[0.99, 0.99]]])
    values, errors = estimate(tilts, crossing, t=np.array([9, 10]))
    assert (abs(values - truth) < errors).all()


def test_a_tilt_that_broke_down_is_left_out():
    tilts = choose_tilts(2, True, 10)
    data, truth = free_fermions(tilts)
    broken = np.where(abs(tilts.values[:, None]) > 1, np.nan, data)
    assert estimate(tilts, [broken, data, data])[0] == pytest.approx(truth, abs=1e-4)
    assert np.isnan(estimate(tilts, [data * np.nan, data, data])).all()


def test_odd_cumulants_vanish_exactly_without_a_wall():
    tilts = choose_tilts(0, True, 10)
    data, _ = free_fermions(tilts)
    assert not estimate(tilts, [data * 0.98, data * 0.99, data])[:, ::2].any()


def test_a_weak_wall_keeps_the_digits_of_its_mean():
    tilts = choose_tilts(1e-12, True, 10)
    (mean, variance, *_), (error, *_) = estimate(tilts, [free_fermions(tilts)[0]])
    assert mean == pytest.approx(1e-12 * variance, rel=1e-9, abs=0)
    assert error < 1e-6 * mean


def test_no_transfer_has_no_shape():
    tilts = choose_tilts(1, False, 0)
    values, errors = estimate(tilts, np.zeros((3, len(tilts.values), 1)))
    assert [*values[:2], *errors[:2]] == [0, 0, 0, 0]
    assert np.isnan([values[2:], errors[2:]]).all()


@given(walls, st.booleans(), st.floats(0, 1e6))
@example(0.04, False, 1e6)
def test_tilts_leave_a_wall_and_a_longer_job_keeps_them(delta_mu, symmetric, hops):
    tilts = choose_tilts(delta_mu, symmetric, hops).values
    assert abs(delta_mu + tilts / 2).min() > 0.004
    assert len(set(tilts)) == len(tilts)
    assert set(tilts) <= set(choose_tilts(delta_mu, symmetric, 3 * hops).values)
