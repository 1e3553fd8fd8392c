"""Each way to write a gate gives the matrix that another route gives."""

import numpy as np
import pytest
from scipy.linalg import expm

from circuitsim import InputError, read_spec
from circuitsim.spec import parse_spec

SX, SY, SZ = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]) / 2


def matrix_of(gate):
    """The matrix of a gate, given as data or as YAML, which its stored spec must repeat."""
    text = f"geometry: brickwork\ngate: {gate}\n"
    spec = read_spec(text if isinstance(gate, str) else {"geometry": "brickwork", "gate": gate})
    stored = parse_spec(spec.to_yaml())
    assert stored == spec
    assert stored.circuit() == spec.circuit()
    return spec.circuit().layers[0].gate.matrix


@pytest.mark.parametrize(("delta", "dt", "coupling"), [(2, 0.1, 1), (1, 0.7, -1.3), (-0.4, 9, 2)])
def test_the_xxz_gate_is_the_exponential_of_its_bond(delta, dt, coupling):
    bond = np.kron(SX, SX) + np.kron(SY, SY) + delta * np.kron(SZ, SZ)
    matrix = matrix_of(f"{{kind: xxz, Δ: {delta}, dt: {dt}, J: {coupling}}}")
    assert matrix == pytest.approx(expm(-1j * coupling * dt * bond), abs=1e-14)
    assert np.array_equal(matrix, matrix[::-1, ::-1])


def test_the_xxz_gate_needs_neither_its_kind_nor_its_coupling():
    full = matrix_of("{kind: XXZ, delta: 2, dt: 0.1, J: 1}")
    assert np.array_equal(matrix_of("{delta: 2, dt: 0.1}"), full)


@pytest.mark.parametrize(
    ("gate", "message"),
    [
        ("{kind: xxz, delta: 2}", "gate.dt: is required"),
        ("{kind: xxz, delta: 2, dt: 0}", "gate.dt: must be above 0"),
        ("{kind: xxz, delta: 0, dt: 1e200, J: 1e200}", "too large"),
    ],
)
def test_a_bad_gate_is_refused_with_its_cause(gate, message):
    with pytest.raises(InputError, match=message):
        matrix_of(gate)
