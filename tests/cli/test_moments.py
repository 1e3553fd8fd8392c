import json
import re

import pytest

from circuitsim.results.files import save_results
from tests.walks import random_walk, results_with, two_beams


def test_the_moments_of_swap_gates_agree_with_hydrodynamics(cli):
    save_results(results_with(two_beams, 80, tau=".inf"), "run.h5")
    fields = json.loads(cli("moments", "run.h5", "--order", 6, "--json").stdout)
    assert list(fields["higher"]) == ["4", "5", "6"]
    moments = [fields["drift"], fields["drude"], fields["third_moment"], *fields["higher"].values()]
    for n, moment in enumerate(moments, start=1):
        exact = (1 + 2 * (-0.5) ** n) / 3
        assert (moment["value"], moment["ghd"]) == pytest.approx((exact, exact), abs=1e-4)
    assert 1e-5 < fields["third_moment"]["error"] < 1e-4  # the fit is 3.5e-5 too high
    text = cli("moments", "run.h5", "--order", 4, "--window", 20, 60).stdout
    assert "t = 20 to 60" in text
    assert re.search(r"moment 4 .* 0\.375 ", text)
    assert (fields["regime"], fields["warnings"]) == ("ballistic", [])


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"mu": 0}, "KPZ"),
        ({"geometry": "staircase", "L": 60}, "repeating cell"),
        ({"mu": 1e-4, "delta_mu": 1e-6}, "from 0.001"),
    ],
)
def test_without_a_prediction_the_fits_stand_alone(cli, keys, reason):
    save_results(results_with(random_walk(0.4, 0.1), 10, **keys), "run.h5")
    drift = json.loads(cli("moments", "run.h5", "--json").stdout)["drift"]
    assert (drift["value"], drift["ghd"]) == (pytest.approx(0.3), None)
    assert reason in cli("moments", "run.h5").stdout


def test_a_random_walk_has_its_diffusion_constant_in_any_units(cli):
    keys = {"geometry": "brickwork", "tau": None, "gate": {"delta": 2, "dt": 0.1}, "mu": 0}
    save_results(results_with(random_walk(), 40, **keys), "run.h5")
    cells = json.loads(cli("moments", "run.h5", "--json").stdout)
    assert (cells["regime"], cells["expected_z"]) == ("diffusive", 2)
    assert cells["diffusion"]["value"] == pytest.approx(0.25)
    assert cells["running_diffusion"]["value"] == pytest.approx([0.25] * 5)
    assert cells["kurtosis"]["value"] == pytest.approx(3 - 1 / 30, abs=2e-3)
    assert (cells["kurtosis"]["ghd"], cells["kpz_lambda"]["ghd"]) == (3, None)

    words = "moments", "run.h5", "--units", "physical", "--window", 0.3, 2.9
    physical = json.loads(cli(*words, "--json").stdout)
    assert physical["window"] == [0.3, 2.9]
    assert physical["diffusion"]["value"] == pytest.approx(0.25 * 4 / 0.1)
    assert physical["diffusion"]["ghd"] == pytest.approx(0.7667, rel=2e-3)
    text = cli(*words).stdout
    assert "sites²·J" in text and "Running diffusion" in text and "Drude" not in text


def test_a_large_step_is_warned_of(cli):
    save_results(results_with(two_beams, 10, delta_mu=0.8), "run.h5")
    assert "linear response" in cli("moments", "run.h5").stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [("--order 0", "order"), ("--order 99", "order"), ("--window 8 10", "too few periods")],
)
def test_refusals_name_the_cause(cli, words, cause):
    save_results(results_with(two_beams, 10), "run.h5")
    result = cli("moments", "run.h5", *words.split())
    assert result.exit_code == 2
    assert cause in result.stderr
