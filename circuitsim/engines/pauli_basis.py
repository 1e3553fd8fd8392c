"""The Pauli basis (1, σ^x, σ^y, σ^z), in which engines hand over their state."""

import numpy as np

from circuitsim.arrays import Reals

PAULI = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def unit_trace(tensors: list[Reals]) -> list[Reals]:
    """Rescale tensors (left, Pauli, right) to Tr ρ = 1, site by site so that nothing overflows."""
    trace, scaled = np.ones(1), []
    for tensor in tensors:
        trace = trace @ tensor[:, 0]
        scale = trace[0] if len(trace) == 1 else np.linalg.norm(trace)
        scaled.append(tensor / scale)
        trace = trace / scale
    return scaled


def turned_about_z(tensor: Reals, phase: complex) -> Reals:
    """A tensor (left, Pauli, right) after its spin has turned by the angle of `phase`."""
    cos, sin = phase.real, phase.imag
    turn: Reals = np.array([[1, 0, 0, 0], [0, cos, -sin, 0], [0, sin, cos, 0], [0, 0, 0, 1]])
    return turn @ tensor
