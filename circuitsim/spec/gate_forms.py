"""The ways to write a gate: `tau`, or `gate` with a kind."""

import cmath
import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, field_validator, model_validator

from circuitsim.arrays import Complexes
from circuitsim.circuit.gates import FSim, Gate, Heisenberg, MatrixGate
from circuitsim.spec.form import Angle, Finite, Form
from circuitsim.spec.refusal import Refusal, shown
from circuitsim.spec.spelling import one_of

# Eight printed decimals pass; the matrix is then moved to the nearest exact gate.
_TOLERANCE = 5e-8
_BASIS = ("↑↑", "↑↓", "↓↑", "↓↓")
_SPINS_DOWN = np.array([0, 1, 1, 2])
_CHANGES_SPIN = _SPINS_DOWN[:, None] != _SPINS_DOWN


class FSimForm(Form):
    kind: Literal["fsim"]
    theta: Angle
    phi: Angle

    def gate(self) -> Gate:
        return FSim(self.theta, self.phi)


class XXZForm(Form):
    """One Trotter step of the XXZ chain, exp[−i J dt (sˣsˣ + sʸsʸ + Δ sᶻsᶻ)], with s = σ/2."""

    kind: Literal["xxz"]
    delta: Finite
    dt: Finite
    J: Finite = 1.0

    @field_validator("dt")
    @classmethod
    def _runs_forward(cls, dt: float) -> float:
        if dt <= 0:
            raise Refusal(f"must be above 0, not {dt:g}. To reverse time, change the sign of J.")
        return dt

    @model_validator(mode="after")
    def _has_finite_angles(self) -> Self:
        if not math.isfinite(self.J * self.dt * self.delta):
            raise Refusal("the product of J, dt and delta is too large to be an angle.")
        return self

    def gate(self) -> Gate:
        step = self.J * self.dt
        aligned = cmath.exp(-0.25j * step * self.delta)
        stay = aligned.conjugate() * math.cos(step / 2)
        hop = aligned.conjugate() * -1j * math.sin(step / 2)
        return MatrixGate(
            ((aligned, 0, 0, 0), (0, stay, hop, 0), (0, hop, stay, 0), (0, 0, 0, aligned))
        )


def _four_by_four(rows: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
    if [len(row) for row in rows] != [4] * 4:
        raise Refusal(f"must be 4 rows of 4 numbers, in the basis {', '.join(_BASIS)}.")
    if np.abs(rows).max() > 1 + _TOLERANCE:
        raise Refusal("the matrix is not unitary: it has an entry larger than 1.")
    return rows


Square = Annotated[tuple[tuple[Finite, ...], ...], AfterValidator(_four_by_four)]


class MatrixForm(Form):
    kind: Literal["matrix"]
    real: Square
    imag: Square = ((0.0,) * 4,) * 4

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
                f"{_TOLERANCE:.0e}. If its entries are rounded, give more digits."
            )
        for row, column in np.argwhere(_CHANGES_SPIN & (np.abs(self._matrix) > _TOLERANCE)):
            raise Refusal(
                f"the matrix does not conserve S^z: row {row + 1}, column {column + 1} takes "
                f"{_BASIS[column]} to {_BASIS[row]}, and must be 0."
            )
        return self

    def gate(self) -> Gate:
        matrix = np.where(_CHANGES_SPIN, 0, self._matrix)
        if _unitarity_defect(matrix) > 1e-15:  # one Newton step to the polar factor squares it
            matrix = matrix @ (3 * np.eye(4) - matrix.conj().T @ matrix) / 2
        return MatrixGate(tuple(map(tuple, matrix.tolist())))


def _unitarity_defect(matrix: Complexes) -> float:
    return float(np.abs(matrix.conj().T @ matrix - np.eye(4)).max())


_AnyForm = FSimForm | XXZForm | MatrixForm
_KINDS: dict[str, type[_AnyForm]] = {"fsim": FSimForm, "xxz": XXZForm, "matrix": MatrixForm}


def _gate_form(data: Any) -> _AnyForm:
    if not isinstance(data, dict) or "tau" in data:
        raise Refusal(
            "must be {kind: fsim, theta: …, phi: …}, {kind: xxz, delta: …, dt: …} or "
            f"{{kind: matrix, real: …, imag: …}}, not {shown(data)}. For the Heisenberg gate, give "
            "tau in place of gate."
        )
    data = {"J" if key == "j" else key: value for key, value in data.items()}
    likeliest = max(_KINDS, key=lambda kind: len(data.keys() & _KINDS[kind].model_fields))
    try:
        kind = one_of(data.get("kind", likeliest), _KINDS)
    except Refusal as refusal:
        raise Refusal(refusal.reason, "kind") from None
    return _KINDS[kind].of({**data, "kind": kind})


GateForm = Annotated[_AnyForm, BeforeValidator(_gate_form)]


def chosen_gate(tau: float | None, gate: _AnyForm | None) -> Gate | None:
    """The gate that one of the two keys gives, if either does."""
    if tau is not None and gate is not None:
        raise Refusal("tau and gate are both given, and each sets the gate. Keep one.", "gate")
    if tau is not None:
        return Heisenberg(tau)
    return None if gate is None else gate.gate()
