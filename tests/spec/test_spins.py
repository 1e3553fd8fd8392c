"""The key `spins`: how it is written, where it puts each spin, and what it refuses."""

import numpy as np
import pytest

from circuitsim import InputError, read_spec
from circuitsim.batch.grid import sweep_points
from circuitsim.circuit.geometry import pattern_of_circuit
from circuitsim.experiments.job import plan_job
from circuitsim.spec import parse_spec

BASE = {"geometry": "brickwork", "tau": 1, "periods": 3}
UNEQUAL = {"spins": [0.5, 1]}
XXZ = {"tau": None, "gate": {"kind": "xxz", "delta": 1, "dt": 0.1}}


def planned(keys):
    return plan_job(
        read_spec({k: value for k, value in (BASE | keys).items() if value is not None})
    )


@pytest.mark.parametrize(
    ("written", "read"),
    [("1/2", 0.5), ("½", 0.5), ("1", 1), ("3/2", 1.5), ("[2, 2.0]", 2), ("[1, 1/2]", (1, 0.5))],
)
def test_spins_are_read_as_written_and_stored_so(written, read):
    spec = parse_spec(f"geometry: brickwork\nspins: {written}")
    assert spec.spins == parse_spec(spec.to_yaml()).spins == read


@pytest.mark.parametrize(
    "geometry", ["brickwork", {"q": 5, "r": 2}, {"pattern": 11212}, {"order": [2, 1, 3, 4]}]
)
def test_the_first_spin_lies_on_the_letter_one(geometry):
    circuit = planned({"geometry": geometry, "spins": [1.5, 1]}).circuit
    assert [spin.s for spin in circuit.spins] == [
        (1.5, 1)[n - 1] for n in pattern_of_circuit(circuit)
    ]


def test_spins_can_be_swept():
    assert (
        len(sweep_points(read_spec(BASE | {"sweep": {"spins": ["1/2", [0.5, 1], [1, 0.5]]}}))) == 3
    )


def test_a_printed_matrix_of_spin_one_is_read():
    matrix = planned({"spins": 1}).circuit.layers[0].gate.matrix
    gate = planned({"spins": 1, "tau": None, "gate": repr(matrix)}).circuit.layers[0].gate
    assert gate.matrix == pytest.approx(matrix, abs=1e-7)


LAYERS = {"cell": 2, "layers": [{"bond": 1}, {"bond": 2, "tau": 2}]}
LINES = {"inhomogeneities": [0, 1], "propagator": [1, 2]}


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        *(({"spins": bad}, "1/2, 1, 3/2 or 2") for bad in (0, 2.5, 0.7, True, "big", [1], [1, 3])),
        ({"spins": 1, "tau": None, "gate": {"theta": 1, "phi": 1}}, "fsim gate acts on spin 1/2"),
        ({"spins": 1, "tau": None, "gate": np.eye(4)}, "9×9 matrix"),
        ({"tau": None, "gate": np.eye(9)}, "Give spins: 1,"),
        ({"spins": 1, "tau": None, "gate": np.eye(9)[::-1]}, r"takes s\^z = \(-1, -1\) to"),
        ({"spins": 1, "engine": "quimb"}, "quimb needs spins: 1/2"),
        ({"spins": 1, "truncation": "svd"}, "svd needs spins: 1/2"),
        ({"spins": 1, "tilt": 0.1}, "needs spins: 1/2"),
        ({"spins": 1, "engine": "exact", "L": 8}, "L ≤ 7 at spin 1,"),
        ({"spins": 2, "engine": "exact", "L": 6}, "L ≤ 5 at spin 2,"),
        (UNEQUAL | XXZ, "Give tau"),
        (UNEQUAL | {"geometry": "staircase", "L": 8}, "infinite chain"),
        (UNEQUAL | {"geometry": LAYERS}, "same gate once on every bond"),
        (UNEQUAL | {"geometry": LINES, "tau": None}, "same gate once on every bond"),
        (UNEQUAL | {"engine": "exact", "periods": 1}, "infinite chain"),
        (UNEQUAL | {"L": 8}, "leaves these 8 sites in period 3"),
        (UNEQUAL | {"geometry": {"q": 5, "r": 2}, "L": 5, "periods": 1}, "infinite chain"),
    ],
)
def test_what_cannot_be_done_is_refused(keys, reason):
    with pytest.raises(InputError, match=reason):
        planned(keys)


@pytest.mark.parametrize("geometry", ["brickwork", {"q": 3, "r": 1}, {"q": 5, "r": 3}])
def test_the_default_periods_keep_the_cone_within_the_chain(geometry):
    assert planned(UNEQUAL | {"geometry": geometry, "L": 60, "periods": None}).periods > 5
