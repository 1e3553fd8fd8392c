"""The scripts that score verdicts and the time step's error tell right from wrong."""

from dataclasses import replace

import pytest

import circuitsim
from circuitsim import read_spec
from circuitsim.experiments.job import plan_job
from scripts import step_errors, verdicts
from scripts.verdict_jobs import Model, draw_models

pytestmark = pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")

DEPHASED = {
    "hamiltonian": {"couplings": [{"xy": 1}], "dephasing_rate": 0.5, "dt": 0.25},
    "initial": "gradient",
    "periods": 60,
    "max_bond": 16,
}


def test_every_model_that_is_drawn_can_be_run():
    specs = [model.keys for _, model in draw_models(5, 1)]
    specs += [keys for _, keys in step_errors.draw_hamiltonians(5, 1)]
    assert len([plan_job(read_spec(keys)) for keys in specs]) == 32 + 14


def test_a_sound_verdict_is_scored_as_right_and_another_regime_as_wrong(tmp_path):
    trial = verdicts.trial_of("dephased", Model(DEPHASED, "diffusive"), tmp_path)
    assert trial.is_right and not (trial.is_wrong or trial.doubts_its_regime)
    assert replace(trial, truth="ballistic").is_wrong


def test_the_limit_of_a_small_step_is_the_exact_diffusion_constant():
    run, fine = (circuitsim.run(k, save=False) for k in (DEPHASED, step_errors.finer(DEPHASED)))
    miss = dict(step_errors.misses(run, fine))["leading fit"]
    diffusion = run.fits_in(run.units())["diffusion"].value
    assert miss.true == pytest.approx(abs(diffusion / 0.5 - 1), rel=0.1)
    assert miss.true < miss.stated < 2 * miss.true


def test_a_crossover_quotes_no_fit_that_is_lost_in_its_error():
    model = {"couplings": [{"xy": 1}], "field": [0.651, -0.651]}
    results = circuitsim.run({"hamiltonian": model, "initial": "gradient", "time": 10}, save=False)
    assert "its Drude weight is still lost in its error" in results.warnings[-1]
