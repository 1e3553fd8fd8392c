import math

import pytest

from circuitsim import read_spec
from circuitsim.batch.grid import sweep_points
from circuitsim.errors import CircuitsimWarning, InputError
from circuitsim.experiments.job import plan_job
from circuitsim.spec import parse_spec

BASE = {"geometry": "brickwork", "tau": 1, "L": 12}
LINES = {"inhomogeneities": [1.3, 0, -0.6], "propagator": [1, 2]}


def specs_of(spec):
    """The points, which must survive a trip through YAML."""
    assert sweep_points(parse_spec(spec.to_yaml())) == sweep_points(spec)
    return [point for _, point in sweep_points(spec)]


def test_no_sweep_is_a_grid_of_one():
    assert sweep_points(read_spec(BASE)) == [({}, read_spec(BASE))]


def test_the_product_grid_has_numbers_and_proper_keys():
    spec = parse_spec(
        "geometry: brickwork\ngate: {kind: fsim, theta: 1}\n"
        "sweep: {gate: {φ: [0, pi/4]}, l: [08, 1.2e1]}"
    )
    assert [values for values, _ in sweep_points(spec)] == [
        {"gate.phi": phi, "L": length} for phi in (0, math.pi / 4) for length in (8, 12)
    ]
    assert [plan_job(point).periods for point in specs_of(spec)] == [2, 3, 2, 3]


def test_whole_geometries_with_and_without_gates_of_their_own():
    spec = read_spec({"tau": 1, "L": 12, "sweep": {"geometry": [LINES, "brickwork"]}})
    assert specs_of(spec) == [read_spec({"geometry": LINES, "L": 12}), read_spec(BASE)]


def test_swept_gates_replace_tau():
    spec = read_spec({**BASE, "sweep": {"gate.theta": [1, 2], "gate.phi": [3]}})
    assert [(point.tau, point.gate.theta) for point in specs_of(spec)] == [(None, 1), (None, 2)]


def test_each_engine_gets_its_own_defaults():
    spec = read_spec({**BASE, "sweep": {"engine": ["blocks", "quimb"]}})
    assert [point.truncation for point in specs_of(spec)] == ["transport", "svd"]


def test_only_the_points_need_to_fit_the_chain():
    spec = read_spec({**BASE, "L": 15, "sweep": {"geometry.q": [3, 5]}})
    assert [point.circuit().cell for point in specs_of(spec)] == [3, 5]


def test_an_override_pins_a_swept_key_or_sweeps_another():
    spec = read_spec({**BASE, "sweep": {"mu": [1, 2]}}, ["mu=5", "sweep.tau=[2, 3]"])
    assert [(point.mu, point.tau) for point in specs_of(spec)] == [(5, 2), (5, 3)]


def test_other_commands_say_which_value_they_use():
    with pytest.warns(CircuitsimWarning, match="this uses mu = 2.0"):
        read_spec({**BASE, "sweep": {"mu": [2, 3]}}).circuit()


@pytest.mark.parametrize(
    ("sweep", "words"),
    [
        ("L: [12, 13]", r"\(L = 13\), line 5: L: 13 is not a multiple"),
        ("engine: [blocks, exact]", "engine: exact holds"),
        ("mu: [0.5, 1/2]", "List each value once"),
        ("output: [a.h5, b.h5]", "not a key that can be swept"),
        (f"{{mu: &a {list(range(1, 99))}, tau: *a, max_bond: *a}}", "100,000 points"),
    ],
)
def test_one_bad_point_refuses_the_grid(sweep, words, tmp_path):
    (tmp_path / "a.yaml").write_text(f"geometry: brickwork\ntau: 1\nL: 40\nsweep:\n  {sweep}")
    with pytest.raises(InputError, match=words):
        sweep_points(read_spec(tmp_path / "a.yaml"))
