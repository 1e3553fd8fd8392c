"""The panels of runs against position and time."""

import math
import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import circuitsim
from circuitsim.api.plot import plot
from tests.walks import random_walk, results_with, two_beams

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

EASY_AXIS = {"kind": "fsim", "theta": 0.3, "phi": 2 * math.asin(3 * math.sin(0.3))}
DIFFUSIVE = {"tau": None, "gate": EASY_AXIS, "mu": 0}
FREE = {"tau": None, "gate": {"kind": "fsim", "theta": 0.8, "phi": 0}, "mu": 0}


def walk(periods=16, **keys):
    """A run whose variance is t/2, so that D = 1/4."""
    return results_with(random_walk(), periods, **keys)


def texts(axes):
    return " ".join(text.get_text() for text in axes.texts)


@pytest.fixture(scope="module")
def chain():
    """Free fermions to Jt = 4.25, recorded at 0, 1, 2, 3, 4 and 4.25."""
    gate = {"kind": "xxz", "delta": 0, "dt": 0.25}
    spec = {"geometry": "brickwork", "gate": gate, "time": 4.25, "record_every": 4, "max_bond": 16}
    with warnings.catch_warnings(action="ignore", category=circuitsim.CircuitsimWarning):
        return circuitsim.run(spec, save=False)


def test_the_map_shows_s_where_it_is(panel):
    image = panel(results_with(two_beams, 12), "map").images[0]
    west, east, *_ = image.get_extent()
    x, last = np.arange(west + 0.5, east), image.get_array()[-1]
    assert dict(zip(x[last > 0.1], last[last > 0.1], strict=True)) == pytest.approx(
        {-6: 2 / 3, 12: 1 / 3}
    )


@pytest.mark.parametrize(
    ("keys", "z", "theory"),
    [
        ({"mu": 0}, 1.5, r"KPZ, fitted $\lambda$"),
        ({"mu": 1}, 1, "hydrodynamics"),
        (FREE, 1, "hydrodynamics"),
        (DIFFUSIVE, 2, "Gaussian, fitted $D$"),
    ],
)
def test_profiles_collapse_with_the_z_of_the_regime_beside_its_curve(lines, keys, z, theory):
    run = walk(**keys)
    drawn = lines(run, "profile")
    assert theory in drawn
    for x, y in drawn.values():
        assert y.sum() * (x[1] - x[0]) == pytest.approx(1, abs=1e-5)
    x, y = drawn["$t$ = 8"]
    assert np.average(x**2, weights=y) == pytest.approx(4 / 8 ** (2 / z))
    assert list(lines(run, "exponent")[f"theory, {z:g}"][1]) == [z, z]


@settings(max_examples=6)
@given(z=st.floats(0.5, 4), physical=st.booleans())
def test_any_chosen_z_keeps_the_gaussian_on_the_last_profile(z, physical):
    options = {"z": z, "units": "physical" if physical else "cells"}
    axes = plot(walk(**DIFFUSIVE), panels=["tails"], **options).axes[0]
    drawn = {line.get_label(): line.get_xydata().T for line in axes.lines}
    x, y = drawn["Gaussian, fitted $D$"]
    variance = 8 * (9 if physical else 1) / 16 ** (2 / z)
    assert y == pytest.approx(np.exp(-(x**2) / (2 * variance)) / np.sqrt(2 * np.pi * variance))
    assert np.nanmax(drawn["$t$ = 16"][1]) == pytest.approx(y.max(), rel=0.01)


def test_a_strong_wall_collapses_with_its_own_z_and_gets_no_theory(panel):
    axes = panel(walk(delta_mu=2), "profile")
    assert "t^{1/2}" in axes.get_xlabel()
    assert len(axes.lines) == 3


def test_the_fitted_power_law_lies_on_the_variance(lines):
    drawn = lines(walk(), "variance")
    assert len(drawn) == 2
    for t, variance in drawn.values():
        assert variance == pytest.approx(t / 2)


def test_the_running_diffusion_constant_is_beside_theory_in_sites(panel):
    axes = panel(walk(**DIFFUSIVE), "diffusion", units="physical")
    running, theory = (line.get_ydata() for line in axes.lines)
    assert running == pytest.approx(9 / 4)
    assert theory[0] == pytest.approx(0.371137, abs=1e-6)
    assert "sites²/period" in axes.get_ylabel()


def test_the_running_drude_weight_and_kurtosis(lines):
    _, drude = next(iter(lines(results_with(two_beams, 40), "drude").values()))
    assert drude[-1] == pytest.approx(1 / 2, rel=1e-2)
    t, kurtosis = next(iter(lines(walk(), "kurtosis").values()))
    assert kurtosis == pytest.approx(3 - 1 / t)


def test_a_third_moment_that_symmetry_forbids_is_not_drawn(panel):
    axes = panel(results_with(random_walk(0.26, 0.25), 16, geometry="brickwork"), "third-moment")
    assert not axes.lines
    assert "mirror symmetry" in texts(axes)


def test_no_ballistic_line_is_fitted_to_a_third_moment_at_mu_zero(lines):
    assert list(lines(results_with(two_beams, 8, mu=0), "third-moment")) == ["simulation"]


def test_a_run_that_has_not_spread_gets_no_fit_and_no_collapse(lines, panel):
    run = results_with(random_walk(1e-3, 1e-3), 16)
    assert list(lines(run, "variance")) == ["simulation"]
    assert panel(run, "profile").get_xlabel() == "$x$ (cells)"


def test_physical_units_with_unevenly_recorded_periods(chain, panel):
    axes = panel(chain, "variance", units="physical")
    t, variance = axes.lines[0].get_data()
    assert list(t) == [1, 2, 3, 4, 4.25]
    assert variance[-1] == pytest.approx(4.25**2 / 2 + 1 / 2, rel=0.02)
    assert (axes.get_xlabel(), axes.get_ylabel()[-8:]) == ("$t$ (1/J)", "(sites²)")
    image = panel(chain, "map", units="physical").images[0]
    assert np.mean(image.get_extent()[2:]) == pytest.approx(4.25 / 2)
    assert 2 * image.get_array()[-1].sum() == pytest.approx(1, abs=1e-3)


def test_the_current_at_the_wall_is_the_slope_of_the_transfer(chain, lines):
    ((t, transfer),) = lines(chain, "transfer", units="physical").values()
    *_, (label, (x, current)) = lines(chain, "current", units="physical").items()
    assert label.startswith("$t$ = 4.25, mean from $t$ − ")
    assert current[x == 0] == pytest.approx(np.diff(transfer)[-1] / np.diff(t)[-1])
    assert transfer[-1] == pytest.approx(chain.job.experiment.wall.height * 4.25 / np.pi, rel=0.05)


def test_truncation_is_drawn_relative_to_the_signal_where_a_file_has_that(lines):
    run = walk(4)
    for observables, expected in (
        ({}, 4e-6),
        ({"observables/discarded_signal": 1e-9 * run.t}, 4e-9),
    ):
        ((_, weight),) = lines(replace(run, arrays=run.arrays | observables), "truncation").values()
        assert weight[-1] == pytest.approx(expected)


def test_the_map_does_not_draw_negative_s_as_zero(panel):
    spec = {"geometry": "brickwork", "tau": 1, "mu": 1, "L": 8, "periods": 16, "engine": "exact"}
    with pytest.warns(circuitsim.CircuitsimWarning):
        run = circuitsim.run(spec, save=False)  # The wall sloshes back from them.
    axes = panel(run, "map")
    hidden = np.ma.getmaskarray(axes.images[0].get_array())
    assert hidden.any()
    assert (run.S[hidden] < 0).all()
    assert axes.get_legend().texts[0].get_text() == "$S < 0$"
    assert panel(walk(), "map").get_legend() is None


def test_a_gate_near_a_spike_of_the_drude_weight_is_shown_that_spike(lines):
    phi = 2 * math.asin(0.498 * math.sin(0.8))
    gate = {"kind": "fsim", "theta": 0.8, "phi": phi}
    drawn = lines(results_with(two_beams, 16, tau=None, gate=gate, mu=0), "drude")
    (spike,) = [y for label, (_, y) in drawn.items() if "= 1/3" in label]
    assert spike == pytest.approx(0.096408, abs=1e-6)
