"""The ways to write a gate: `tau`, or `gate` with a kind."""

import cmath
import math
from functools import partial
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, field_validator, model_validator

from circuitsim.arrays import Complexes
from circuitsim.circuit.gates import XXZ, FSim, Gate, Heisenberg, MatrixGate
from circuitsim.circuit.spin import HALF, swap, total_z
from circuitsim.spec import limits
from circuitsim.spec.form import Angle, Finite, Form, refuse_unknown_keys
from circuitsim.spec.pasted_gates import cirq_call, pasted_matrix
from circuitsim.spec.refusal import Refusal, shown
from circuitsim.spec.spelling import bare, one_of

# Single precision and six printed decimals pass; the matrix is then moved to the nearest gate.
_TOLERANCE = 1e-5


class FSimForm(Form):
    """fSim(θ, φ). With ζ, χ and γ, which are z rotations, it is Cirq's PhasedFSimGate."""

    kind: Literal["fsim"]
    theta: Angle
    phi: Angle
    zeta: Angle | None = None
    chi: Angle | None = None
    gamma: Angle | None = None

    def gate(self) -> Gate:
        plain = FSim(self.theta, self.phi)
        if not (self.zeta or self.chi or self.gamma):
            return plain
        z, c, g = (cmath.exp(1j * (angle or 0)) for angle in (self.zeta, self.chi, self.gamma))
        phases = np.array([[g, 0, 0, 0], [0, 1 / z, c, 0], [0, 1 / c, z, 0], [0, 0, 0, 1 / g]]) / g
        return MatrixGate.of(phases * plain.matrix)


class XXZForm(Form):
    """One Trotter step of the XXZ chain, exp[−i J dt (sˣsˣ + sʸsʸ + Δ sᶻsᶻ)], of any spin."""

    kind: Literal["xxz"]
    delta: Finite
    dt: Finite
    J: Finite = 1.0

    @field_validator("dt")
    @classmethod
    def _runs_forward(cls, dt: float) -> float:
        if dt <= 0:
            raise Refusal(f"must be above 0, not {dt:g}. To reverse time, change the sign of J.")
        if dt < limits.SMALLEST_DT:
            raise Refusal(f"must be at least {limits.SMALLEST_DT:g}, not {dt:g}.")
        return dt

    @model_validator(mode="after")
    def _has_finite_angles(self) -> Self:
        if not math.isfinite(10 * self.J * self.dt * self.delta):
            raise Refusal("the product of J, dt and delta is too large to be an angle.")
        return self

    def gate(self) -> Gate:
        step = self.J * self.dt
        return XXZ(step, step * self.delta)


Square = tuple[tuple[Finite, ...], ...]
QubitOrder = Annotated[
    Literal["cirq", "qiskit"], BeforeValidator(partial(one_of, choices=("cirq", "qiskit")))
]


class MatrixForm(Form):
    """Any gate. However it is written, it is kept as the two parts of the entries as given.

    The first qubit is the west site. Cirq, like us, makes it the high bit, and Qiskit the low one.
    """

    kind: Literal["matrix"]
    real: Square
    imag: Square
    qubit_order: QubitOrder | None = None

    @classmethod
    def pasted(cls, data: dict[str, Any]) -> Self:
        """The form of `matrix`, or of `real` and `imag`, each in any notation."""
        refuse_unknown_keys(data, [*cls.model_fields, "matrix"])
        parts = {key: _part(data[key], key) for key in ("matrix", "real", "imag") if key in data}
        if len(parts) > 1 and ("matrix" in parts or np.imag([*parts.values()]).any()):
            raise Refusal("give either matrix, or real and imag with real entries.")
        if not parts.keys() - {"imag"}:
            raise Refusal("is required, or else real and imag.", "matrix")
        if len({len(part) for part in parts.values()}) > 1:
            raise Refusal("must be of the same size as real.", "imag")
        matrix = parts["matrix" if "matrix" in parts else "real"] + 1j * parts.get("imag", 0)
        from_qiskit = any("Operator(" in str(data[key]) for key in parts)
        sided = np.abs(_mirrored(matrix) - matrix).max() > _TOLERANCE
        if from_qiskit and sided and "qubit_order" not in data:
            raise Refusal(
                "is required: this looks like Qiskit's, and swapping the qubits changes it. Give "
                "qiskit if its qubit 0 is the west site, or cirq to take the matrix as it stands.",
                "qubit_order",
            )
        rest = {key: value for key, value in data.items() if key not in parts}
        return cls.of({**rest, "real": matrix.real.tolist(), "imag": matrix.imag.tolist()})

    @property
    def _matrix(self) -> Complexes:
        matrix: Complexes = np.array(self.real) + 1j * np.array(self.imag)
        return matrix

    @model_validator(mode="after")
    def _is_a_gate(self) -> Self:
        defect = _unitarity_defect(self._matrix)
        if defect > _TOLERANCE:
            raise Refusal(
                f"the matrix is not unitary: U†U differs from 1 by {defect:.1e}, and may by "
                f"{_TOLERANCE:.0e}. If its entries are rounded, give six decimals or more."
            )
        matrix = self._matrix
        for row, column in np.argwhere(_changes_spin(matrix) & (np.abs(matrix) > _TOLERANCE)):
            raise Refusal(
                f"the matrix does not conserve S^z: row {row + 1}, column {column + 1} takes "
                f"{_state(matrix, column)} to {_state(matrix, row)}, and must be 0."
            )
        return self

    def gate(self) -> Gate:
        matrix = np.where(_changes_spin(self._matrix), 0, self._matrix)
        # A Newton step to the polar factor, which is the nearest unitary, squares the defect.
        for defect in (6e-8, 1e-15):
            if _unitarity_defect(matrix) > defect:
                matrix = matrix @ (3 * np.eye(len(matrix)) - matrix.conj().T @ matrix) / 2
        return MatrixGate.of(_mirrored(matrix) if self.qubit_order == "qiskit" else matrix)


def _part(value: object, key: str) -> Complexes:
    try:
        matrix = pasted_matrix(value)
    except Refusal as refusal:
        raise Refusal(refusal.reason, key, *refusal.path) from None
    if np.abs([matrix.real, matrix.imag]).max() > 1 + _TOLERANCE:
        raise Refusal("the matrix is not unitary: it has an entry larger than 1.", key)
    return matrix


def _mirrored(matrix: Complexes) -> Complexes:
    exchange = swap(MatrixGate.of(matrix).spins)
    return exchange @ matrix @ exchange


def _changes_spin(matrix: Complexes) -> NDArray[np.bool_]:
    charges = total_z(MatrixGate.of(matrix).spins)
    return np.not_equal.outer(charges, charges)


def _state(matrix: Complexes, index: int) -> str:
    spin = MatrixGate.of(matrix).spins[0]
    west, east = divmod(index, spin.dimension)
    if spin == HALF:
        return "↑↓"[west] + "↑↓"[east]
    return f"s^z = ({spin.z[west]:g}, {spin.z[east]:g})"


def _unitarity_defect(matrix: Complexes) -> float:
    return float(np.abs(matrix.conj().T @ matrix - np.eye(len(matrix))).max())


_AnyForm = FSimForm | XXZForm | MatrixForm
_KINDS: dict[str, type[_AnyForm]] = {
    get_args(form.model_fields["kind"].annotation)[0]: form for form in get_args(_AnyForm)
}
_CIRQ_KINDS = {"fsimgate", "phasedfsim", "phasedfsimgate"}


def _gate_form(data: Any) -> _AnyForm:
    if isinstance(data, str):
        data = cirq_call(data) or (
            {"matrix": data} if len(data.split()) > 3 or "[" in data else data
        )
    elif isinstance(data, list) and not any(isinstance(item, dict) for item in data):
        data = {"matrix": data}
    if not isinstance(data, dict) or "tau" in data:
        raise Refusal(
            "must be {kind: fsim, theta: …, phi: …}, {kind: xxz, delta: …, dt: …} or a 4×4 "
            f"matrix, not {shown(data)}. For the Heisenberg gate, give tau in place of gate."
        )
    likeliest = max(_KINDS, key=lambda kind: len(data.keys() & {kind, *_KINDS[kind].model_fields}))
    written = data.get("kind", likeliest)
    cirq_kind = bare(str(written)[:40])
    try:
        kind = "fsim" if cirq_kind in _CIRQ_KINDS else one_of(written, _KINDS)
    except Refusal as refusal:
        raise Refusal(refusal.reason, "kind") from None
    data = {**data, "kind": kind}
    if cirq_kind.startswith("phased"):
        data.setdefault("phi", 0)
    return MatrixForm.pasted(data) if kind == "matrix" else _KINDS[kind].of(data)


GateForm = Annotated[_AnyForm, BeforeValidator(_gate_form)]


def chosen_gate(tau: float | None, gate: _AnyForm | None) -> Gate | None:
    """The gate that one of the two keys gives, if either does."""
    if tau is not None and gate is not None:
        raise Refusal("tau and gate are both given, and each sets the gate. Keep one.", "gate")
    if tau is not None:
        return Heisenberg(tau)
    return None if gate is None else gate.gate()
