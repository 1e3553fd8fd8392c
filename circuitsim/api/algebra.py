"""`describe`, `verify` and `bethe`: the algebra of the circuit that a spec would simulate."""

from pathlib import Path

from circuitsim.circuit.schedule import Circuit
from circuitsim.errors import InputError
from circuitsim.integrability.bethe import LONGEST, BetheSolutions, solve_bethe
from circuitsim.integrability.description import Description, describe_circuit
from circuitsim.integrability.verification import Verification, verify_all_orders, verify_circuit
from circuitsim.spec import Spec, SpecSource, read_spec


def describe(spec: SpecSource, output: Path | str | None = None) -> Description:
    """The gate schedule, class, light cone and symmetry of a circuit. Print it to see it drawn.

    With `output`, the schedule is also saved as a PNG, PDF or SVG image.
    """
    parsed = read_spec(spec)
    description = describe_circuit(parsed.circuit(), parsed.L)
    if output is not None:
        from circuitsim.plots.circuit import save_circuit

        save_circuit(description, Path(output))
    return description


def verify(spec: SpecSource, *, all_orders: bool = False) -> Verification:
    """Check that a circuit commutes with a family of transfer matrices, and is built from them.

    With `all_orders`, its gate is checked in every one of the 2^L − 2 patterns instead.
    """
    parsed = read_spec(spec)
    check = verify_all_orders if all_orders else verify_circuit
    return check(_unitary(parsed, "has no transfer matrix"), parsed.L)


def bethe(spec: SpecSource, magnons: int) -> BetheSolutions:
    """Every physical solution of the Bethe equations with this many magnons, on the spec's L."""
    parsed = read_spec(spec)
    circuit = _unitary(parsed, "has no Bethe states")
    if parsed.L is None:
        raise InputError(f"the Bethe equations need L, a multiple of the cell up to {LONGEST}.")
    return solve_bethe(circuit, parsed.L, magnons)


def _unitary(spec: Spec, consequence: str) -> Circuit:
    if spec.hamiltonian:
        raise InputError(
            "this is the algebra of circuits, not of a hamiltonian. The XXZ chain is the limit of "
            "the integrable geometry: brickwork with gate: {kind: xxz, delta: …, dt: …}."
        )
    if (circuit := spec.circuit()).dephasing:
        raise InputError(
            f"with dephasing = {spec.dephasing:g} a period is a noisy channel and not a unitary, "
            f"so it {consequence} of this kind. Set dephasing to 0 to study its gates alone."
        )
    return circuit
