"""What real runs say of themselves."""

import json
import math
from dataclasses import replace
from pathlib import Path

import pytest

import circuitsim
from circuitsim.report.doubts import sentence
from tests.walks import at_rest, random_walk, results_with

THREE = {"q": 3, "r": 1}


def run(**keys):
    spec = {
        "geometry": "brickwork",
        "tau": None if "gate" in keys else 1,
        "periods": 20,
        "max_bond": 32,
    }
    return circuitsim.run({**spec, **keys}, save=False)


@pytest.mark.parametrize(
    ("keys", "regime", "shown", "hidden"),
    [
        ({"periods": 20}, "kpz", "KPZ λ", ["Drude", "third", "diffusion"]),
        (
            {"gate": {"delta": 1.5, "dt": 0.6}, "dephasing": 0.1, "periods": 40, "max_bond": 24},
            "diffusive",
            "diffusion constant",
            ["Drude", "third", "KPZ"],
        ),
        ({"mu": 2}, "ballistic", "0, by mirror symmetry", ["diffusion", "KPZ"]),
        ({"geometry": THREE, "tau": math.inf}, "ballistic", "third moment", ["no spin moves"]),
    ],
)
def test_a_sound_run_shows_the_fits_of_its_regime_and_no_warning(keys, regime, shown, hidden):
    results = run(**keys)
    assert (results.regime, results.warnings) == (regime, [])
    assert abs(results.fits.z.value - results.expected_z) <= results.fits.z.error
    for text in (repr(results), repr(circuitsim.fit_moments(results))):
        assert shown in text
        assert not [word for word in [*hidden, "Warning"] if word in text]


def test_the_dip_of_z_on_the_way_to_kpz_is_explained_and_brings_no_warning():
    results = run(periods=30, max_bond=48)
    for last in range(16, 31):
        z = circuitsim.fit_z(results, window=(last / 2, last))
        assert (z.warnings, z.still_moving) == ([], True)
        assert 0.08 < 1.5 - z.value < 0.15 and "KPZ is approached slowly" in z.summary


def test_a_run_is_not_judged_by_the_errors_that_its_file_has_stored():
    fresh = results_with(lambda x, t: random_walk()(x, t + 1), 20, dephasing=0.5, tau=0.8)
    older = replace(fresh, stored_fits=replace(fresh.fits, z=replace(fresh.fits.z, error=1e-6)))
    assert older.assessment.fits["z"] == fresh.fits.z
    assert older.warnings == fresh.warnings


def test_a_crossover_is_named_even_where_z_stands_still(cli):
    spec = {"geometry": THREE, "tau": 3, "mu": 0.2, "periods": 24, "max_bond": 48}
    results = circuitsim.run(spec, "turning.h5")
    fields = json.loads(cli("fit-z", "turning.h5", "--json").stdout)
    assert abs(fields["change_per_doubling"]) < 0.005 < fields["z_error"] < fields["z"] - 1
    assert (fields["expected_z"], fields["still_moving"]) == (1, True)
    assert fields["warnings"] == results.warnings == circuitsim.fit_moments(results).warnings
    assert "crossover" in results.warnings[-1]
    assert "crossover" in cli("fit-z", "turning.h5").stdout


def test_a_constant_far_from_its_exact_limit_is_a_crossover_though_z_is_right():
    keys = {"geometry": "brickwork", "dephasing": 0.5}  # D = τ²/4, and that of the walk is ¼
    assert results_with(random_walk(), 20, tau=1, **keys).warnings == []
    (warning,) = results_with(random_walk(), 20, tau=2, **keys).warnings
    assert "diffusion constant is 75% below its limit" in warning


def test_a_wall_that_has_not_spread_shows_no_fit():
    results = run(tau=0.005, periods=30)
    (warning,) = results.warnings
    assert "Nothing has spread yet: the variance is 0.022" in warning
    assert results.fits.z.error > 1
    for text in (repr(results), str(circuitsim.fit_moments(results))):
        assert "±" not in text and "discarded weight" not in text


def test_a_strong_wall_gets_no_z_from_theory_and_says_when_truncation_spoils_it():
    with pytest.warns(circuitsim.CircuitsimWarning):
        results = run(delta_mu=40, periods=30)
    fitted = circuitsim.fit_moments(results)
    assert (fitted.regime, fitted.expected_z, fitted.kurtosis.ghd) == (None, None, None)
    assert "runcation" in fitted.warnings[0]


def test_a_frozen_circuit_is_not_told_to_run_for_longer():
    results = results_with(at_rest, 10, tau=0)
    assert (results.regime, results.warnings, results.assessment.shown) == ("frozen", [], ())
    with pytest.raises(circuitsim.InputError, match="frozen"):
        circuitsim.fit_z(results)


def test_the_z_of_spin_that_swings_across_one_bond_is_disowned():
    with pytest.warns(circuitsim.CircuitsimWarning, match="no layer"):
        results = run(geometry={"cell": 2, "layers": [{"bond": 2}]}, tau=0.1, periods=12)
    assert "z means nothing" in circuitsim.fit_z(results).warnings[0]


def test_where_theory_is_silent_a_settled_diffusion_constant_chooses_the_fits():
    layers = {"cell": 2, "layers": [{"bond": 1}, {"bond": 2, "tau": 2}]}
    results = results_with(random_walk(), 20, geometry=layers)
    assessment = results.assessment
    assert (assessment.regime, assessment.shown) == ("diffusive", ("diffusion", "z", "kurtosis"))
    assert results.regime is None


def test_a_step_that_is_large_beside_mu_is_doubted():
    results = results_with(random_walk(), 10, mu=0.2, delta_mu=0.05)
    assert "linear response" in results.warnings[-1]


def test_every_fit_says_when_the_ends_have_cut_its_window_short_or_lie_in_it():
    with pytest.warns(circuitsim.CircuitsimWarning, match="fronts"):
        results = run(mu=2, L=48, periods=14)
    for fit in (circuitsim.fit_z, circuitsim.fit_moments):
        assert fit(results).warnings == results.warnings == [results.fronts_warning]
        assert "ends" not in "".join(fit(results, window=(6, 11)).warnings)
        with pytest.warns(circuitsim.CircuitsimWarning):
            assert "sees the ends" in fit(results, window=(6, 13)).warnings[0]


@pytest.mark.slow
def test_the_error_of_the_drude_weight_does_not_vanish_where_two_halves_agree_by_chance():
    results = run(mu=1, periods=26, max_bond=96)
    for last in range(16, 27):
        drude = circuitsim.fit_moments(results, window=(last / 2, last)).drude
        assert abs(drude.value - drude.ghd) < 2 * drude.error  # the halves alone give 13 times


@pytest.mark.slow
def test_the_first_example_is_sound_and_shows_nothing_ballistic(cli):
    Path("config.yaml").write_text(cli("example").stdout)
    for words in ("run config.yaml --quiet", "fit-z results.h5", "moments results.h5"):
        result = cli(*words.split())
        assert (result.exit_code, result.stderr) == (0, "")
        assert "KPZ" in result.stdout
        assert not [word for word in ("Drude", "third", "Warning") if word in result.stdout]


def test_a_crossover_is_not_asserted_where_truncation_may_be_to_blame():
    results = results_with(random_walk(), 20)
    judged = results.curves, results.assessment.fits, (10, 20)
    for is_spoiled in (False, True):
        (crossover,) = results.experiment.judge(*judged, may_be_spoiled=is_spoiled).doubts
        assert ("crossover, unless truncation" in sentence(crossover)) == is_spoiled


@pytest.mark.parametrize("initial", ["wall", "gradient"])
@pytest.mark.slow
def test_the_error_of_z_reaches_its_limit_from_the_bottom_of_the_dip(initial):
    z = run(geometry="brickwork", tau=0.5, periods=48, max_bond=32, initial=initial).fits.z
    assert 0.03 < 1.5 - z.value < z.error
