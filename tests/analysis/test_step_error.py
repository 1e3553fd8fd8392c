"""The error of the time step that every run of a Hamiltonian measures."""

import json
from pathlib import Path

import numpy as np
import pytest

import circuitsim

pytestmark = pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")


def chain(time, zz=0, initial="gradient", **keys):
    model = {"couplings": [{"xy": 1, "zz": zz}], **keys}
    return {"hamiltonian": model, "initial": initial, "time": time}


@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize("rate", [0.5, 1, 5])
def test_the_error_covers_the_exact_diffusion_of_the_dephased_xx_chain(rate, order):
    results = circuitsim.run(chain(40, dephasing_rate=rate, order=order), save=False)
    fit = circuitsim.fit_moments(results, units="physical").diffusion
    miss = abs(fit.value - 1 / (4 * rate))
    assert miss < fit.step_error < 2 * miss
    assert [("dt" in each, "crossover" in each) for each in results.warnings] == (
        [(True, False)] if miss > 0.015 * fit.value else []
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_error_of_the_variance_is_near_that_of_a_far_smaller_step(seed):
    rng = np.random.default_rng(seed)
    spec = chain(3, rng.uniform(0, 3), field=rng.uniform(-1, 1, 2).tolist()) | {"max_bond": 64}
    coarse = circuitsim.run(spec, save=False)
    finer = spec | {"hamiltonian": spec["hamiltonian"] | {"order": 4}, "measure_error": False}
    miss = abs(coarse.variance[-1] / circuitsim.run(finer, save=False).variance[-1] - 1)
    assert miss < coarse.step_error < 3 * miss


def test_a_dephased_spectrum_has_the_true_tail():
    """C(t) = exp(−2γt)/2, so D(ω) = γ/(4γ² + ω²)."""
    results = circuitsim.run(chain(60, dephasing_rate=0.1), save=False)
    found = circuitsim.spectrum(results, units="physical")
    true = 0.1 / (0.04 + found.omega**2)
    np.testing.assert_allclose(found.conductivity, true, rtol=5e-3)
    at_six = np.searchsorted(found.omega, 6)
    assert (
        abs(found.conductivity - true)[at_six] < found.error_of_step[at_six] < 0.02 * true[at_six]
    )
    assert 0 < found.step_error < 0.01


def test_beside_a_drude_peak_the_error_is_a_share_of_the_rest():
    results = circuitsim.run(chain(30, 0.5, dt=0.5) | {"max_bond": 32}, save=False)
    found = circuitsim.spectrum(results)
    share = found.error.max() / found.regular.max()
    assert share > 3 * found.truncation_error
    assert f"truncation: about {100 * float(f'{share:.1g}'):g}% of the highest" in found.summary


@pytest.mark.parametrize("initial", ["wall", "gradient"])
def test_an_extended_run_measures_the_same_as_an_unbroken_one(initial, tmp_path):
    spec = chain(3, 1, initial) | {"max_bond": 16}
    for time in (0.25, 1.25, 3):
        circuitsim.run(spec | {"time": time}, tmp_path / "a.h5")
    stored, whole = circuitsim.load(tmp_path / "a.h5"), circuitsim.run(spec, save=False)
    assert stored.step_error == pytest.approx(whole.step_error, rel=1e-6)
    assert stored.fits.z.step_error == pytest.approx(whole.fits.z.step_error, rel=1e-6)


@pytest.mark.parametrize(
    ("spec", "has_error"),
    [
        (chain(3, 1), True),
        (chain(0.04, 1, "wall", dt=0.01) | {"L": 8, "engine": "exact"}, True),
        (chain(3, 1) | {"measure_error": False}, False),
        ({"geometry": "brickwork", "gate": {"delta": 1, "dt": 0.25}, "time": 3}, False),
    ],
)
def test_json_has_the_error_where_there_is_one(spec, has_error, cli):
    Path("s.yaml").write_text(json.dumps(spec | {"max_bond": 16}))
    error = json.loads(cli("run", "s.yaml", "-q", "--json").stdout)["step_error"]
    assert (error is not None) == has_error
    if "L" not in spec:
        fits = json.loads(cli("moments", "results.h5", "--json").stdout)
        assert (fits["diffusion"]["step_error"] is not None) == has_error
