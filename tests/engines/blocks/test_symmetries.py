"""Linear response under o2 and su2, against dense evolution and against u1."""

import math
from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from circuitsim import InputError, read_spec, run
from circuitsim.circuit.gates import FSim, Heisenberg
from circuitsim.circuit.spin import Spin
from circuitsim.engines.blocks.symmetries import EAST, GROUPS, WEST
from circuitsim.experiments.job import new_engine, plan_job

UNTRUNCATED = {"cutoff": 0, "max_bond": 4096}
PAPER = {"geometry": {"q": 3, "r": 1}, "tau": 1}
FSIM = {"kind": "fsim", "theta": 0.4, "phi": 1.3}
angles = st.floats(-3, 3)
orders = st.sampled_from([2, 3, 4]).flatmap(lambda cell: st.permutations(range(1, cell + 1)))

pytestmark = pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")


def as_matrix(matrix):
    return {"kind": "matrix", "real": matrix.real.tolist(), "imag": matrix.imag.tolist()}


def turned(matrix, p, q, r, s):
    def rotation(*pair):
        return np.kron(*(np.diag(np.exp([-0.5j * angle, 0.5j * angle])) for angle in pair))

    return as_matrix(rotation(p, q) @ matrix @ rotation(r, s))


def evolve(spec):
    job = plan_job(read_spec(spec))
    engine, change = new_engine(job), np.zeros(job.experiment.wall.length)
    for _ in range(job.periods):
        period = engine.advance()
    change[period.first_site - 1 :][: len(period.change)] = period.change
    return engine, change


def strings(engine):
    return reduce(lambda a, b: np.tensordot(a, b, 1), engine.pauli_tensors()).ravel()


def assert_follows_dense_evolution(spec, symmetry):
    """On Pauli strings the wall is weaker, since those of even length begin at order Δμ²."""
    _, ours = evolve(spec | UNTRUNCATED | {"symmetry": symmetry})
    assert abs(ours - evolve(spec | {"engine": "exact"})[1]).max() < 1e-8 * 1e-4

    def odd_part(keys):
        up, down = (strings(evolve(spec | keys | {"delta_mu": d})[0]) for d in (1e-4, -1e-4))
        return (up - down) / 2

    linear = strings(evolve(spec | UNTRUNCATED | {"symmetry": symmetry})[0])
    assert linear[0] == pytest.approx(1, abs=1e-14)
    assert abs(linear - odd_part({"engine": "exact"}))[1:].max() < 1e-8 * 1e-4


def layered(order, gates):
    layers = [{"bond": bond} | gate for bond, gate in zip(order, gates, strict=False)]
    return {"geometry": {"cell": len(order), "layers": layers}, "L": 8 if len(order) == 4 else 6}


@settings(max_examples=8)
@given(orders, st.lists(st.floats(-3, 3) | st.just(math.inf), min_size=4, max_size=4))
def test_su2_follows_dense_evolution_with_any_tau_in_any_layer(order, taus):
    spec = layered(order, [{"tau": tau} for tau in taus]) | {"periods": 4}
    assert_follows_dense_evolution(spec, "su2")


@settings(max_examples=8)
@given(orders, st.lists(st.tuples(angles, angles), min_size=4, max_size=4), st.floats(0, 0.5))
def test_o2_follows_dense_evolution_with_any_symmetric_gate_in_any_layer(order, pairs, dephasing):
    gates = [{"gate": turned(FSim(t, p).matrix, 0, 0, p / 2, p / 2)} for t, p in pairs]
    spec = layered(order, gates) | {"periods": 4, "dephasing": dephasing}
    assert_follows_dense_evolution(spec, "o2")


@pytest.mark.parametrize("symmetry", ["o2", "su2"])
@settings(max_examples=8)
@given(order=orders, theta=angles, phi=angles, turns=st.tuples(angles, angles, angles, angles))
def test_the_z_rotations_of_a_gate_are_taken_out_and_put_back(symmetry, order, theta, phi, turns):
    gate = FSim(theta, math.copysign(2 * theta, phi) if symmetry == "su2" else phi)
    spec = {"geometry": {"order": list(order)}, "gate": turned(gate.matrix, *turns)}
    spec |= {"L": 6 if len(order) == 3 else 8}
    allowed = [p for p in (1, 2, 3) if symmetry_of(spec | {"periods": p}) != "u1"]
    assert_follows_dense_evolution(spec | {"periods": max(allowed)}, symmetry)


@pytest.mark.parametrize("symmetry", ["o2", "su2"])
def test_frames_that_have_turned_for_long_agree_with_u1_on_a_current(symmetry, tmp_path):
    gate = turned(Heisenberg(0.2).matrix, 0.3, -1.1, 0.7, 2.0)
    spec = {"geometry": {"q": 3, "r": 1}, "gate": gate, "periods": 5, "max_bond": 48}

    def correlators(name):
        run(spec | {"symmetry": name, "periods": 2}, tmp_path / f"{name}.h5")
        results = run(spec | {"symmetry": name}, tmp_path / f"{name}.h5")
        first, *bulk, last = results.to_quimb().arrays
        tensors = [first[None], *(t.transpose(0, 2, 1) for t in bulk), last[..., None]]
        tensors[0], wall = tensors[0].transpose(0, 2, 1), len(tensors) // 2
        return [
            reduce(
                np.matmul, [t[:, {wall - 1: a, wall: b}.get(j, 0)] for j, t in enumerate(tensors)]
            )
            for a, b in [(1, 1), (1, 2), (2, 1), (2, 2)]
        ]

    expected = np.ravel(correlators("u1"))
    assert abs(expected).min() > 1e-7
    np.testing.assert_allclose(np.ravel(correlators(symmetry)), expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("name", GROUPS)
@pytest.mark.parametrize("side", [WEST, EAST])
@pytest.mark.parametrize("dimension", [2, 3, 5])
def test_the_segments_of_a_sector_are_orthogonal_isometries(name, side, dimension):
    for c in range(7):
        for a, first in (segments := GROUPS[name]().segments(c, side, Spin(dimension))):
            for second in [tensor for b, tensor in segments if b == a]:
                overlap = np.einsum("asc,asd->cd", first, second)
                assert abs(overlap - np.eye(len(overlap)) * (first is second)).max() < 1e-13


@pytest.mark.slow
def test_o2_truncates_as_u1_does_and_su2_is_closer_to_the_converged_variance():
    """34.415 is the limit of bonds up to 256 multiplets."""
    spec = PAPER | {"periods": 36, "max_bond": 32}
    runs = (run(spec | {"symmetry": name}, save=False) for name in ("u1", "o2", "su2"))
    u1, o2, su2 = (each.variance[-1] for each in runs)
    assert abs(o2 - 34.415) < 1.1 * abs(u1 - 34.415)
    assert abs(su2 - 34.415) < 0.25 * abs(u1 - 34.415)


def symmetry_of(spec):
    return plan_job(read_spec(spec)).spec.symmetry


BRICKS = {"geometry": "brickwork", "periods": 10}
UNEQUAL = [{"bond": b, "gate": FSIM | {"phi": b * b}} for b in (1, 2, 3)]


@pytest.mark.parametrize(
    ("keys", "largest", "reason"),
    [
        ({"tau": 1}, "su2", None),
        ({"gate": FSIM | {"phi": -0.8}}, "su2", None),
        ({"gate": {"kind": "xxz", "delta": -1, "dt": 0.1}, "L": 8}, "su2", None),
        ({"gate": {"kind": "xxz", "delta": 2, "dt": 0.1}, "L": 8}, "o2", "isotropic"),
        ({"gate": {"kind": "xxz", "delta": 2, "dt": 1e-8}}, "o2", "isotropic"),
        ({"gate": FSIM}, "o2", "isotropic"),
        ({"gate": FSIM, "L": 40, "periods": None}, "o2", "isotropic"),
        ({"gate": FSIM | {"phi": 0.8001}}, "o2", "isotropic"),
        ({"tau": 1, "dephasing": 0.1}, "o2", "dephasing"),
        ({"tau": 1, "mu": 1e-3}, "u1", "mu: 0"),
        ({"tau": 1, "delta_mu": 1e-3}, "u1", "linear response"),
        ({"tau": 1, "tilt": 0.1}, "u1", "tilt"),
        ({"tau": 1, "truncation": "svd"}, "u1", "truncation: transport"),
        ({"tau": 1, "engine": "quimb"}, "u1", "engine: blocks"),
        ({"gate": FSIM, "L": 8}, "u1", "end of the chain"),
        ({"geometry": {"cell": 3, "layers": UNEQUAL}}, "u1", "field along the chain"),
    ],
)
def test_auto_takes_the_largest_symmetry_and_a_larger_is_refused(keys, largest, reason):
    spec = {key: value for key, value in (BRICKS | keys).items() if value is not None}
    assert symmetry_of(spec) == largest
    if reason:
        with pytest.raises(InputError, match=reason):
            symmetry_of(spec | {"symmetry": {"u1": "o2", "o2": "su2"}[largest]})


def test_the_rotations_of_a_gate_do_change_a_chain_whose_ends_are_reached():
    spec = BRICKS | {"L": 6, "engine": "exact"}
    symmetric = turned(FSim(0.4, 1.3).matrix, 0, 0, 0.65, 0.65)
    with_field, without = (evolve(spec | {"gate": gate})[1] for gate in (FSIM, symmetric))
    assert abs(with_field - without).max() > 1e-2 * 1e-4
