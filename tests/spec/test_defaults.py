import pytest

from circuitsim import read_spec
from circuitsim.experiments.job import plan_job
from circuitsim.spec import parse_spec

BASE = {"geometry": "brickwork", "periods": 2}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"tau": 0.05}, 1.5),
        ({"tau": -7}, 1.5),
        ({"gate": {"kind": "fsim", "theta": 0.5, "phi": 2}}, 1.5),
        ({"gate": {"kind": "fsim", "theta": "pi/2", "phi": "pi/3"}}, 1.25),
        ({"gate": {"kind": "fsim", "theta": 0.5, "phi": 0}}, 1),
        ({"gate": {"kind": "fsim", "theta": 0.5, "phi": 0}, "reweight": 2}, 2),
        ({"gate": {"kind": "fsim", "theta": 0.5, "phi": 0}, "delta_mu": -40}, 1.5),
        ({"gate": {"kind": "fsim", "theta": 0.5, "phi": 0}, "delta_mu": 0.4}, 1.2),
        ({"gate": {"kind": "fsim", "theta": 0.5, "phi": 0}, "delta_mu": 1, "mu": 8}, 1),
        ({"gate": {"kind": "fsim", "theta": "pi/2", "phi": "pi/3"}, "delta_mu": 0.4}, 1.25),
        ({"gate": {"kind": "fsim", "theta": 0.5, "phi": 0}, "delta_mu": 0.5, "tilt": 1}, 1),
        ({"tau": 1, "truncation": "svd"}, 1),
    ],
)
def test_reweighting_follows_the_interaction_and_is_stored(keys, expected):
    job = plan_job(read_spec(BASE | keys))
    assert job.truncation.reweight == expected
    assert parse_spec(job.spec.to_yaml()).reweight == expected
