"""Which symmetry a job is run under."""

from circuitsim.circuit.schedule import Circuit
from circuitsim.engines.protocol import SymmetryName
from circuitsim.spec.model import Spec
from circuitsim.spec.refusal import Refusal


def chosen_symmetry(
    spec: Spec, circuit: Circuit, wall: object = None, periods: int = 0
) -> SymmetryName:
    """The one that the spec names, or for `auto` the largest that the job has."""
    if spec.symmetry not in ("auto", "u1"):
        raise Refusal("the engines have only u1.", "symmetry")
    return "u1"
