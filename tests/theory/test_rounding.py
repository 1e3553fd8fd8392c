"""What numpy.arange leaves of a round number changes neither the regime nor the symmetry."""

import numpy as np
import pytest

import circuitsim
from circuitsim import read_spec
from circuitsim.errors import InputError
from circuitsim.experiments.expectation import expectation_of
from circuitsim.experiments.job import plan_job

pytestmark = pytest.mark.filterwarnings("ignore::circuitsim.errors.CircuitsimWarning")

SMALL = {"geometry": "brickwork", "tau": 1, "periods": 3, "max_bond": 16, "measure_error": False}
FREE = SMALL | {"tau": None, "gate": {"delta": 0, "dt": 0.05}}


def verdict(spec):
    spec = read_spec(spec)
    found = expectation_of(spec)
    return found.regime, len(found.doubts), found.diffusion, plan_job(spec).spec.symmetry


@pytest.mark.parametrize("initial", ["wall", "gradient"])
@pytest.mark.parametrize(
    ("spec", "key", "value", "error"),
    [
        (SMALL, "mu", 0, 5.55e-17),
        (SMALL, "mu", 0, -2.1e-13),
        (SMALL, "tau", 0, 2.1e-13),
        (SMALL, "delta_mu", 1e-4, 2e-20),
        (SMALL, "delta_mu", 0.1, 2e-17),
        (SMALL | {"mu": 0.7}, "delta_mu", 0.07, 1e-16),
        (SMALL, "delta_mu", 100, 2e-14),
        (SMALL, "mu", 30, 4e-15),
        (SMALL, "reweight", 1, -1e-16),
        (SMALL, "dephasing", 0, -1e-17),
        (SMALL, "dephasing", 0.5, 1e-16),
        (SMALL, "dephasing", 0, 1e-17),
        (FREE, "dephasing", 0, 1e-17),
    ],
)
def test_rounding_changes_nothing(spec, key, value, error, initial):
    spec = spec | {"initial": initial}
    assert verdict(spec | {key: value + error}) == verdict(spec | {key: value})


def test_a_small_number_is_not_rounding():
    assert verdict(SMALL | {"mu": 1e-9}) == ("ballistic", 1, None, "u1")
    assert verdict(SMALL | {"delta_mu": 1.001e-4})[-1] == "u1"
    assert verdict(FREE | {"dephasing": 1e-11}) == ("diffusive", 0, None, "o2")
    with pytest.raises(InputError, match="from 0"):
        read_spec(SMALL | {"dephasing": -1e-9})


def test_free_fermions_with_a_trace_of_dephasing_run():
    noisy = circuitsim.run(FREE | {"dephasing": 1e-17}, save=False)
    assert noisy.regime == circuitsim.ghd(FREE | {"dephasing": 1e-17}).regime == "ballistic"


def test_a_run_that_took_rounding_for_a_field_goes_on_under_its_symmetry(tmp_path):
    spec, output = SMALL | {"mu": 5.55e-17}, tmp_path / "a.h5"
    circuitsim.run(spec | {"symmetry": "u1"}, output)
    longer = circuitsim.run(spec | {"periods": 5}, output)
    unbroken = circuitsim.run(spec | {"periods": 5, "symmetry": "u1"}, save=False)
    assert (longer.regime, longer.job.spec.symmetry) == ("kpz", "u1")
    np.testing.assert_allclose(longer.S, unbroken.S, atol=1e-12)
