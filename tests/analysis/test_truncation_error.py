import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from circuitsim import fit_moments, fit_z, load, run
from circuitsim.analysis.bond_series import Distances
from circuitsim.errors import CircuitsimWarning

KPZ = {"geometry": {"q": 3, "r": 1}, "tau": 1, "periods": 36}
# Its variance at 256 multiplets, which differs from that at 128 by 0.001.
KPZ_VARIANCE = 34.415
SMALL = {"tau": 1, "periods": 12, "max_bond": 16}
POLARISED = {"gate": {"kind": "xxz", "delta": 0, "dt": 0.2}, "delta_mu": 40}


def ran(spec, **keys):
    return run({"geometry": "brickwork"} | spec | keys, save=False)


def free_wall(periods):
    """The variance and the transfer of POLARISED, from one particle."""
    length, (cos, sin) = 4 * periods + 8, (math.cos(0.1), math.sin(0.1))
    modes = np.eye(length, dtype=complex)[:, : length // 2]
    for first in [0, 1] * periods:
        west, east = modes[first:-1:2], modes[first + 1 :: 2]
        west[:], east[:] = cos * west - 1j * sin * east, cos * east - 1j * sin * west
    density = (np.abs(modes) ** 2).sum(axis=1)
    profile = -np.diff(density.reshape(-1, 2).mean(axis=1))
    x = np.arange(len(profile))
    return profile @ (x - profile @ x) ** 2, density[length // 2 :].sum()


@given(st.integers(2, 100), st.integers(1, 100), st.integers(1, 500), st.booleans())
def test_an_error_that_falls_as_one_over_the_bond_is_covered(first, more, most, has_two):
    bonds = [first, first + more, first + more + most][has_two:]
    apart = [1 / bond - 1 / bonds[-1] for bond in bonds[:-1]]
    assert (
        Distances(bonds[-1], dict(zip(bonds, apart, strict=False))).error >= (1 - 1e-9) / bonds[-1]
    )


@pytest.mark.parametrize("bond", [8, 16])
def test_a_large_error_is_covered_within_a_factor_of_6_and_warned_of(bond):
    results = ran(KPZ, max_bond=bond)
    true = 1 - results.variance[-1] / KPZ_VARIANCE
    assert true < results.truncation_error.share < 6 * true
    assert any("Raise max_bond" in text for text in results.warnings)


@pytest.mark.slow
def test_a_small_error_is_overstated_about_11_times_but_brings_no_warning():
    """The rule rests on bonds 16 and 32, and cannot know that the error falls far faster later."""
    results = ran(KPZ, max_bond=64)
    true = 1 - results.variance[-1] / KPZ_VARIANCE
    assert true < results.truncation_error.share < 13 * true < 0.013
    assert results.truncation_error.warning is None


def test_a_spoiled_run_warns_in_python():
    with pytest.warns(CircuitsimWarning, match="probably spoiled"):
        ran(SMALL, max_bond=4)


def test_an_earlier_period_is_judged_as_a_shorter_run():
    longer, shorter = (ran(SMALL, periods=periods, max_bond=8) for periods in (14, 9))
    assert longer.truncation_error.share_at(9) == pytest.approx(shorter.truncation_error.share)


@pytest.mark.parametrize(
    "keys",
    [
        {"tau": 0.005},
        {"tau": 0},
        {"tau": float("inf"), "max_bond": 1},
        {"gate": {"kind": "fsim", "theta": 0.8, "phi": 0}, "max_bond": 64},
        {"tau": 1, "periods": 2, "mu": 1, "delta_mu": 1e-12, "max_bond": 100},
        {"tau": 1, "periods": 2, "L": 8, "engine": "exact"},
    ],
)
def test_runs_that_lose_nothing_say_so(keys):
    error = ran({"periods": 10, "max_bond": 32}, **keys).truncation_error
    assert (str(error), error.warning) == ("under 0.01%", None)


@pytest.mark.filterwarnings("ignore:The fronts")
def test_a_run_with_no_usable_period_has_no_error():
    assert ran({"tau": 1, "L": 6, "periods": 4, "max_bond": 2}).truncation_error.share == 0


@pytest.mark.parametrize("initial", ["wall", "gradient"])
@pytest.mark.parametrize("symmetry", ["u1", "su2"])
@pytest.mark.parametrize("keys", [*({"max_bond": n} for n in (1, 2, 3, 5)), {"cutoff": 0.9}])
def test_a_run_with_hardly_any_states_is_never_silent(initial, symmetry, keys):
    results = ran(SMALL, initial=initial, symmetry=symmetry, **keys)
    assert results.truncation_error.warning
    assert not results.truncation_error.share < 0.02


def test_a_large_cutoff_is_measured_though_no_bond_fills():
    gradient = {"tau": 1, "initial": "gradient", "periods": 40, "max_bond": 100}
    coarse, fine = ran(gradient, cutoff=0.05), ran(gradient, measure_error=False)
    assert coarse.diagnostics.bond_dimension.max() <= 25
    assert 0.01 < abs(coarse.variance[-1] / fine.variance[-1] - 1) < coarse.truncation_error.share
    assert coarse.truncation_error.warning.endswith("Lower cutoff.")


def test_a_polarised_free_wall_is_right_at_a_small_bond_or_says_that_it_is_not():
    variance, transfer = free_wall(50)
    assert 4 * variance == pytest.approx(50.37, abs=0.01)
    by_default, unweighted = (ran(POLARISED, time=10, max_bond=32, reweight=g) for g in (None, 1))
    assert by_default.variance[-1] == pytest.approx(variance, rel=0.005)
    assert by_default.transfer[-1] == pytest.approx(transfer, rel=0.005)
    error = unweighted.truncation_error
    assert 0.02 < 1 - unweighted.variance[-1] / variance < error.share
    assert 0.02 < 1 - unweighted.transfer[-1] / transfer < error.transfer[-1]
    assert "its transfer by" in error.warning


@pytest.mark.slow
def test_a_polarised_free_wall_is_right_by_default():
    results, (variance, transfer) = ran(POLARISED, time=20), free_wall(100)
    assert results.variance[-1] == pytest.approx(variance, rel=0.005)
    assert results.transfer[-1] == pytest.approx(transfer, rel=0.005)
    assert results.truncation_error.warning is None


@pytest.mark.slow
def test_a_long_cheap_run_that_seems_to_have_reached_kpz_warns():
    results = ran(KPZ, initial="gradient", periods=20_000, max_bond=32)
    assert results.fits.z.value == pytest.approx(1.5, abs=0.02)
    assert "Raise max_bond" in results.truncation_error.warning


def test_the_error_of_a_plain_svd_does_not_jump_with_a_trace_of_mu():
    runs = [ran(SMALL, truncation="svd", max_bond=32, mu=mu, symmetry="u1") for mu in (0, 1e-9)]
    true = abs(runs[0].variance[-1] / ran(SMALL, max_bond=64).variance[-1] - 1)
    at_zero, beside = (each.truncation_error.share for each in runs)
    assert true < at_zero == pytest.approx(beside, rel=0.01)


def test_a_strong_wall_warns_of_its_sites():
    results = ran({"tau": 1, "delta_mu": 40, "periods": 30, "max_bond": 48})
    last, error = results.magnetization[-1], results.truncation_error
    assert 0.025 < np.abs(last + last[::-1]).max() / 2 < error.profile[-1]
    assert "its profile by" in error.profile_warning


def test_each_fit_has_an_error_that_covers_a_larger_bond_in_every_command(cli):
    spec = {"geometry": {"q": 3, "r": 1}, "tau": 1, "mu": 1, "periods": 16, "max_bond": 24}
    Path("spec.yaml").write_text(json.dumps(spec))
    fits = json.loads(cli("run", "spec.yaml", "--json").stdout)["fits"]
    truth = fit_moments(run(spec | {"max_bond": 96, "measure_error": False}, save=False), order=4)
    fitted = fit_moments("results.h5", order=4)
    for ours, true in (fitted.drude, truth.drude), (fitted.higher[4], truth.higher[4]):
        assert abs(ours.value - true.value) < ours.truncation_error < true.value / 2
    z, moments = (json.loads(cli(c, "results.h5", "--json").stdout) for c in ("fit-z", "moments"))
    assert z["truncation_error"] == fits["z"]["truncation_error"] > 0
    assert moments["drude"]["truncation_error"] == fits["drude"]["truncation_error"]
    assert load("results.h5").fits.drude.truncation_error == fitted.drude.truncation_error
    in_sites = fit_moments("results.h5", units="physical").drude
    assert in_sites.truncation_error == pytest.approx(9 * fitted.drude.truncation_error)


def test_the_summary_says_which_error_limits_a_fit():
    spec = {"tau": 1, "mu": 2, "initial": "gradient"}
    assert "The window limits Drude weight, z" in repr(ran(spec, periods=8, max_bond=100))
    starved = ran(spec, periods=200, max_bond=16)
    assert "Truncation limits Drude weight" in repr(starved)
    assert "Truncation limits Drude weight" in repr(fit_moments(starved))


def test_a_run_that_was_not_to_measure_its_error_says_so(cli):
    spec = {"geometry": "brickwork", **SMALL, "measure_error": False}
    Path("spec.yaml").write_text(json.dumps(spec))
    assert "not measured" in cli("run", "spec.yaml").stdout
    fields = json.loads(cli("run", "spec.yaml", "--json").stdout)
    assert fields["truncation_error"] is fields["fits"]["z"]["truncation_error"] is None
    assert fit_z("results.h5").truncation_error is None


@pytest.mark.parametrize("initial", ["wall", "gradient"])
def test_a_run_without_its_smaller_bonds_has_not_measured_its_error(initial):
    results = replace(ran(KPZ, periods=12, max_bond=16, initial=initial), smaller_bonds={})
    assert results.truncation_error.source == "not measured"
    assert "error of variance    not measured" in repr(results)
    assert fit_z(results).truncation_error is None
