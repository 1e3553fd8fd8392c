"""Specs as results files store them. Never edit these texts: old files hold them."""

import math

import numpy as np
import pytest

from circuitsim import read_spec
from circuitsim.circuit.gates import FSim, Heisenberg, MatrixGate
from circuitsim.experiments.job import plan_job
from circuitsim.spec import parse_spec, stored_spec

REST = """\
mu: -0.2
delta_mu: 1.0e-09
periods: 3
engine: blocks
max_bond: 64
cutoff: 1.0e-08
truncation: transport
reweight: 1.5
output: results.h5
"""
MATRIX = """\
geometry:
  pattern: [1, 2]
gate:
  kind: matrix
  real:
  - [1.0, 0.0, 0.0, 0.0]
  - [0.0, 0.0, 1.0, 0.0]
  - [0.0, 0.0, 0.0, 0.0]
  - [0.0, 0.0, 0.0, 1.0]
  imag:
  - [0.0, 0.0, 0.0, 0.0]
  - [0.0, 0.0, 0.0, 0.0]
  - [0.0, 1.0, 0.0, 0.0]
  - [0.0, 0.0, 0.0, 0.0]
"""
LAYERS = """\
geometry:
  cell: 2
  layers:
  - {bond: 2, tau: 0.4}
  - bond: 1
    gate: {kind: fsim, theta: 0.5, phi: 0.25}
  - {bond: 2}
tau: 1.0
"""
PHASED_SWAP = MatrixGate(((1, 0, 0, 0), (0, 0, 1, 0), (0, 1j, 0, 0), (0, 0, 0, 1)))


@pytest.mark.parametrize(
    ("head", "bonds", "gates"),
    [
        ("geometry: {q: 3, r: 2}\ntau: .inf\n", [1, 3, 2], [Heisenberg(math.inf)] * 3),
        ("geometry: {p: 2}\ntau: 1.0\nL: 4\n", [2, 1, 3, 4], [Heisenberg(1)] * 4),
        ("geometry:\n  order: [2, 1]\ntau: -1.0\n", [2, 1], [Heisenberg(-1)] * 2),
        (
            "geometry:\n  inhomogeneities: [0.0, 0.5]\n  propagator: [1, 2]\n",
            [1, 2],
            [Heisenberg(0.5)] * 2,
        ),
        (MATRIX, [1, 2], [PHASED_SWAP] * 2),
        (LAYERS, [2, 1, 2], [Heisenberg(0.4), FSim(0.5, 0.25), Heisenberg(1)]),
    ],
    ids=["shift", "staircase", "order", "inhomogeneities", "matrix", "layers"],
)
def test_format_1(head, bonds, gates):
    spec = stored_spec(head + REST)
    layers = plan_job(spec).circuit.layers
    assert [layer.bond for layer in layers] == bonds
    assert [layer.gate for layer in layers] == gates
    # Every stored line is written back, and the keys that came later say what format 1 did.
    keys = ["spins: 0.5", "dephasing: 0.0", "initial: wall", "beta: 0.0"]
    keys += ["symmetry: u1", "measure_error: true"]
    later = [f"{key}\n" for key in keys]
    lines = spec.to_yaml().splitlines(keepends=True)
    assert [line for line in lines if line in later] == later
    assert "".join(line for line in lines if line not in later) == head + REST


@pytest.mark.parametrize(
    "name", ["null", "1e3", "a: b #c", "μ\u2212é 'x'", "[" + "long " * 40 + "]"]
)
def test_any_output_name_is_kept(name):
    spec = read_spec({"geometry": "brickwork", "output": name})
    assert str(parse_spec(spec.to_yaml()).output) == name


def test_a_matrix_of_eight_decimals_becomes_exactly_unitary():
    matrix = FSim(0.3, 1.1).matrix
    gate = {"kind": "matrix", "real": matrix.real.round(8), "imag": matrix.imag.round(8)}
    used = read_spec({"geometry": "brickwork", "gate": gate}).circuit().layers[0].gate.matrix
    assert np.abs(used - matrix).max() < 1e-8
    assert np.abs(used.conj().T @ used - np.eye(4)).max() < 2e-15
