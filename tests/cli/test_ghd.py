import json
import math
from pathlib import Path

import numpy as np
import pytest

import circuitsim


@pytest.fixture
def ghd(cli):
    Path("spec.yaml").write_text("geometry: {q: 3, r: 1}\ntau: 1\nmu: 1\n")
    return lambda *words: cli("ghd", "spec.yaml", *words)


def test_json(ghd):
    result = ghd("--order", 5, "--json")
    fields = json.loads(result.stdout)
    higher = fields.pop("higher")
    assert (list(higher), result.stderr) == (["4", "5"], "")
    assert higher["5"] == pytest.approx(0.005560408568, 1e-9)
    chi = 1 / (12 * math.cosh(0.5) ** 2)
    expected = {"drift": 0, "drude": 0.06596985678, "third_moment": 0.01108212503}
    expected |= {"susceptibility": chi, "expected_z": 1, "anisotropy": 1}
    assert [fields[name] for name in ("regime", "diffusion", "kpz_lambda")] == [
        "ballistic",
        None,
        None,
    ]
    assert {name: fields[name] for name in expected} == pytest.approx(expected, 1e-9)


def test_at_zero_mu_the_heisenberg_gate_has_a_kpz_constant_and_no_drude_weight(ghd):
    fields = json.loads(ghd("--set", "mu=0", "--units", "physical", "--json").stdout)
    expected = {"regime": "kpz", "expected_z": 1.5, "kpz_lambda": 3.853, "susceptibility": 0.25}
    expected |= {"drude": None, "third_moment": None, "diffusion": None}
    assert {name: fields[name] for name in expected} == pytest.approx(expected)
    assert "Drude" not in ghd("--set", "mu=0").stdout


def test_physical_units_give_the_constants_of_the_chain(ghd):
    def chain(delta, name):
        gate = f"gate={{delta: {delta}, dt: 0.001, J: 2}}"
        answer = ghd("--set", gate, "--set", "mu=0", "--units", "physical", "--json")
        return json.loads(answer.stdout)[name]

    assert chain(2, "diffusion") == pytest.approx(2 * 0.7667, abs=1e-4)
    assert chain(1, "kpz_lambda") == pytest.approx(2 * 1.9265, abs=1e-4)
    assert chain(0, "drude") == pytest.approx(2**2 / 2, abs=1e-4)  # v = J sin k
    # Prosen and Ilievski, PRL 111, 057203, at γ = π/3
    mazur = 2**2 / 2 * (1 - math.sin(2 * math.pi / 3) / (2 * math.pi / 3))
    assert chain(0.5, "drude") == pytest.approx(mazur, abs=1e-4)


def test_an_easy_plane_gate_names_the_simple_one_next_to_it(ghd):
    phi = 2 * math.asin(0.501 * math.sin(0.8))
    words = "--set", f"gate={{theta: 0.8, phi: {phi}}}", "--set", "mu=0"
    fractal = json.loads(ghd(*words, "--json").stdout)["fractal"]
    assert (fractal["ell"], fractal["nearest"]) == ("inf", "1/3")
    assert fractal["nearest_drude"] == pytest.approx(0.096408, abs=5e-7)
    assert "γ/π = 1/3" in ghd(*words).stdout


@pytest.mark.parametrize(
    "keys", [{"tau": 1}, {"gate": {"delta": 2, "dt": 0.1}}, {"tau": 1, "mu": 1}]
)
def test_the_profile_sums_to_the_susceptibility_in_any_units(keys):
    x = np.arange(-300, 301)
    for units in ("cells", "physical"):
        theory = circuitsim.ghd({"geometry": "brickwork", **keys}, units=units)
        assert theory.profile(x, 50).sum() == pytest.approx(theory.susceptibility, 1e-5)


def test_the_table_of_an_isotropic_fsim_gate(ghd):
    assert "0.06596985678" in ghd("--set", "gate={kind: fsim, theta: pi/4, phi: pi/2}").stdout


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("mu=1e-9", "ballistic"),
        ("geometry=staircase", "no repeating cell"),
        ("L=3", "the whole chain"),
        ("geometry={cell: 2, layers: [{bond: 1}, {bond: 2, tau: 2}]}", "integrable"),
        ("tau=null", "names no gate"),
    ],
)
def test_it_says_why_it_does_not_apply(ghd, override, words):
    result = ghd("--json", "--set", override)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


def test_it_warns_of_a_strong_wall(ghd):
    result = ghd("--set", "delta_mu=1")
    assert result.exit_code == 0
    assert "linear response" in result.stderr
