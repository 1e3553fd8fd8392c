"""Each way to write a gate gives the matrix that another route gives."""

import textwrap

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm, polar

from circuitsim import InputError, read_spec
from circuitsim.batch.grid import sweep_points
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


def phased_fsim(theta, zeta, chi, gamma, phi):
    """Cirq's gate, as z rotations before and after the exponential of a hopping and a phase."""
    one, down = np.eye(2), np.diag([0, 1])
    total, tilt = np.kron(down, one) + np.kron(one, down), np.kron(SZ, one) - np.kron(one, SZ)
    core = expm(-2j * theta * (np.kron(SX, SX) + np.kron(SY, SY)) - 1j * phi * np.kron(down, down))
    after, before = expm(0.5j * (chi - zeta) * tilt), expm(-0.5j * (chi + zeta) * tilt)
    return expm(-1j * gamma * total) @ after @ core @ before


GATE = phased_fsim(0.3, 0.1, 0.2, -0.7, 0.4)


@pytest.mark.parametrize(
    "gate",
    [
        "{kind: fsim, theta: 0.3, zeta: 0.1, chi: 0.2, gamma: -0.7, phi: 0.4}",
        "{kind: PhasedFSimGate, theta: 0.3, zeta: 0.1, chi: 0.2, gamma: -0.7, phi: 0.4}",
        "cirq.PhasedFSimGate(theta=0.3, zeta=0.1, chi=0.2, gamma=-0.7, phi=0.4)",
        "PhasedFSimGate(0.3, 0.1, 0.2, phi=0.4, gamma=-0.7)",
    ],
)
def test_cirqs_five_angles(gate):
    assert matrix_of(gate) == pytest.approx(GATE, abs=1e-14)


def test_cirqs_two_angles_are_ours():
    ours = matrix_of("{theta: pi/4, phi: 0.4}")
    assert np.array_equal(matrix_of("cirq.FSimGate(theta=np.pi/4, phi=0.4)"), ours)


def printed(matrix):
    """A matrix as numpy, Qiskit, Julia and MATLAB show it."""

    def rows(form, between, end):
        entries = (
            [form.format(z.real, "-" if z.imag < 0 else "+", abs(z.imag)) for z in row]
            for row in matrix.tolist()
        )
        return end.join(between.join(row) for row in entries)

    return [
        str(matrix),
        repr(matrix),
        str(matrix.tolist()),
        str([list(row) for row in matrix]),
        np.array2string(matrix, precision=6, suppress_small=True),
        "4×4 Matrix{ComplexF64}:\n " + rows("{:.6g}{}{:.6g}im", "  ", "\n "),
        "ComplexF32[" + rows("{:.7f}f0 {} {:.7f}f0im", " ", "; ") + "]",
        rows("{:.8f} {} {:.8f}i", "   ", "\n"),
    ]


@settings(max_examples=12)
@given(st.tuples(*[st.floats(-3, 3)] * 5), st.sampled_from([np.complex64, np.complex128]))
def test_a_printed_matrix_gives_the_nearest_gate(angles, precision):
    exact = phased_fsim(*angles)
    rounded = exact.astype(precision)
    blocks = [f"|\n{textwrap.indent(text, '  ')}" for text in printed(rounded)]
    bare = [textwrap.indent(text, "  ") for text in printed(rounded)[:5]]
    for gate in (rounded, {"matrix": rounded}, {"real": rounded}, *blocks, *bare):
        matrix = matrix_of(gate)
        assert matrix == pytest.approx(exact, abs=2e-6)
        assert matrix @ matrix.conj().T == pytest.approx(np.eye(4), abs=1e-14)


def test_six_decimals_are_projected_on_the_polar_factor():
    rounded = GATE.round(6)
    matrix = matrix_of({"real": rounded.real, "imag": str(rounded.imag)})
    assert matrix == pytest.approx(polar(rounded)[0], abs=1e-14)


@pytest.mark.parametrize(
    "gate",
    [
        "{kind: matrix, real: [[1,0,0,0],[0,0,-1j,0],[0,-1j,0,0],[0,0,0,1]]}",
        "[1 0 0 0; 0 0 -1im 0; 0 -im 0 0; 0 0 0 1]",
        "np.array([[1,0,0,0], [0, np.cos(np.pi/2), -1j * np.sin(np.pi/2), 0],\n"
        "  [0, np.exp(-1j*np.pi/2), 0, 0], [0,0,0,1]], dtype=complex)",
        "Operator([[1,0,0,0],[0,0,-1j,0],[0,-1j,0,0],[0,0,0,1]],\n"
        "  input_dims=(2, 2), output_dims=(2, 2))",
    ],
)
def test_a_typed_matrix(gate):
    assert matrix_of(gate) == pytest.approx(phased_fsim(np.pi / 2, 0, 0, 0, 0), abs=1e-14)


ROWS = "[1, 0, 0, 0], [0, 0.6, -0.8j, 0], [0, -0.8j, 0.6, 0], [0, 0, 0, 1]"
TURNED = phased_fsim(np.arccos(0.6), 0, 0, 0, 0)


@pytest.mark.parametrize(
    "text",
    [
        f"cirq.MatrixGate(np.array([{ROWS}], dtype=np.dtype('complex128')))",
        f"cirq.MatrixGate(np.array([{ROWS}]), name='U', qid_shape=(2, 2))",
        "Out[3]= {{1, 0, 0, 0}, {0, 0.6, 0. - 0.8 I, 0}, {0, -0.8 I, 3/5, 0}, {0, 0, 0, 1}}",
        f"Matrix([{ROWS.replace('j', '*I')}])",
        f"U =\n\n{printed(TURNED)[-1]}",
        f"Qobj([{ROWS}], dims=[[2, 2], [2, 2]])",
        "Quantum object: dims=[[2, 2], [2, 2]], shape=(4, 4), type='oper', dtype=Dense, "
        f"isherm=False\nQobj data =\n{TURNED.round(8)}",
    ],
    ids=["Cirq", "Cirq, named", "Mathematica", "sympy", "MATLAB", "QuTiP, typed", "QuTiP"],
)
def test_what_other_programs_print(text):
    assert matrix_of({"matrix": text}) == pytest.approx(TURNED, abs=1e-8)


@pytest.mark.parametrize(
    "gate", ["{kind: PhasedFSimGate, theta: 0.3, zeta: 0.1}", "PhasedFSimGate(0.3, 0.1)"]
)
def test_the_angles_of_a_phased_gate_are_0_unless_given(gate):
    assert matrix_of(gate) == pytest.approx(phased_fsim(0.3, 0.1, 0, 0, 0), abs=1e-14)


def test_qiskits_order_makes_the_low_bit_the_west_site():
    phase, one = np.diag([1, 1j]), np.eye(2)
    on_qubit_0 = f"Operator({np.kron(one, phase).tolist()}, input_dims=(2, 2))"
    with pytest.raises(InputError, match="qubit_order: is required"):
        matrix_of({"matrix": on_qubit_0})
    matrix = matrix_of({"matrix": on_qubit_0, "qubit_order": "qiskit"})
    assert np.array_equal(matrix, np.kron(phase, one))


def test_arrays_can_be_swept_and_stored():
    spec = read_spec({"geometry": "brickwork", "L": 8, "sweep": {"gate": [GATE, GATE.T]}})
    points = sweep_points(parse_spec(spec.to_yaml()))
    assert points[1][1].circuit().layers[0].gate.matrix == pytest.approx(GATE.T, abs=1e-14)


@pytest.mark.parametrize(
    ("gate", "message"),
    [
        ({"matrix": GATE.round(3)}, "six decimals"),
        ({"matrix": f"{GATE!r}.T"}, "no factor or function"),
        ({"matrix": f"-1*{GATE!r}"}, "no factor or function"),
        ({"matrix": f"transpose({GATE.tolist()})"}, "no factor or function"),
        ({"matrix": f"expm(A=[{ROWS}])"}, "before or after its brackets"),
        ({"matrix": f"Matrix([{ROWS}]).H"}, "before or after its brackets"),
        ({"matrix": f"A = [{ROWS}]; B = [{ROWS}]"}, "before or after its brackets"),
        ({"matrix": f"U = [{ROWS[:-14]}]"}, "has 12 entries"),
        ({"real": GATE, "imag": GATE.imag}, "either matrix, or real and imag"),
        ({"matrix": str(GATE.tolist()).replace("0j", "x", 2)}, r"matrix\.1\.1: .* not a number"),
        ("cirq.FSimGate(0.3, theta=0.4)", "each once"),
        ("{theta: 1j, phi: 0}", "not a number"),
    ],
)
def test_a_bad_paste_is_refused_with_its_cause(gate, message):
    with pytest.raises(InputError, match=message):
        matrix_of(gate)
