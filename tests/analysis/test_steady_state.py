"""Steady values and their errors, on made-up transients whose limits are known."""

import numpy as np
import pytest

from circuitsim.analysis.steady_state import (
    bulk_drop,
    distance_from_steady,
    fit_bulk_diffusion,
    fit_current,
)
from circuitsim.errors import InputError

T = np.arange(401.0)
LINE = np.tile(np.linspace(0.3, -0.3, 16), (len(T), 1))


def uniform(current):
    return np.outer(current, np.ones(17))


@pytest.mark.parametrize("seed", range(20))
def test_the_error_covers_what_is_left_of_a_transient(seed):
    random = np.random.default_rng(seed)
    decay_time, size, frequency = random.uniform(20, 400), random.uniform(-1, 1), 0.1 * (seed % 2)
    current = 2 + size * np.exp(-T / decay_time) * np.cos(frequency * T)
    fit = fit_current(T, uniform(current + 1e-4 * random.normal(size=len(T))), (200, 400))
    assert abs(fit.value - 2) <= 1.1 * fit.error
    assert fit.error < 3 * abs(size) * np.exp(-200 / decay_time) + 3e-4


def test_a_current_that_differs_along_the_chain_is_not_steady_even_if_its_mean_is():
    flow = uniform(np.ones(len(T)))
    assert distance_from_steady(T, flow, LINE, (200, 400)) < 1e-12
    flow += np.linspace(-0.05, 0.05, 17)
    assert distance_from_steady(T, flow, LINE, (200, 400)) == pytest.approx(0.05)


def test_a_profile_that_still_moves_is_not_steady():
    profile = LINE + 0.1 * np.exp(-T / 300)[:, None]
    assert distance_from_steady(T, uniform(np.ones(len(T))), profile, (200, 400)) > 0.02


def test_too_few_rows_are_never_steady():
    assert distance_from_steady(T[:4], uniform(np.ones(4)), LINE[:4], (1.5, 3)) == np.inf


def diffusion(current, profile, cell):
    drops = (bulk_drop(profile, cell, share) for share in (1 / 2, 1 / 4))
    return fit_bulk_diffusion(T, uniform(np.full(len(T), current)), *drops, (200, 400))


def test_diffusion_comes_from_the_bulk_whatever_the_contacts_and_the_cell_do():
    profile = LINE + 0.1 * (-1) ** np.arange(16)
    profile[:, :4] += 0.07
    fit = diffusion(0.08, profile, cell=2)
    assert fit.value == pytest.approx(0.08 / 0.04 / 2**2)


def test_a_flat_profile_has_no_diffusion_constant():
    with pytest.raises(InputError, match="does not fall"):
        diffusion(1.0, 0 * LINE, cell=1)
