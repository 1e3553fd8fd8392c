"""`describe`, `verify` and `bethe`: the algebra of the circuit that a spec would simulate."""

from pathlib import Path

from circuitsim.circuit.schedule import Circuit
from circuitsim.errors import InputError
from circuitsim.experiments.advice import read_spec
from circuitsim.integrability.bethe import LONGEST, BetheSolutions, solve_bethe
from circuitsim.integrability.description import Description, describe_circuit
from circuitsim.integrability.verification import Verification, verify_all_orders, verify_circuit
from circuitsim.paths import as_path
from circuitsim.spec import Spec, SpecSource


def describe(spec: SpecSource, output: Path | str | None = None) -> Description:
    """Find the gate schedule, class, light cone and symmetry of a circuit.

    Args:
        spec: As for `run`.
        output: A PNG, PDF or SVG file for a picture of the schedule.

    Returns:
        The `circuit`, its `spectral_class`, the `speed_east` and `speed_west` of its light cone,
        and whether it `breaks_reflection`. Print it to see it drawn.

    >>> circuitsim.describe({"geometry": {"q": 3, "r": 1}, "tau": 1}).breaks_reflection
    True
    """
    parsed = read_spec(spec)
    circuit = parsed.circuit()
    # A chain between baths may end within a cell, and then closes into no ring.
    ring = parsed.L if parsed.L and parsed.L % circuit.cell == 0 else None
    description = describe_circuit(circuit, ring)
    if output is not None:
        from circuitsim.plots.circuit import save_circuit

        save_circuit(description, as_path(output))
    return description


def verify(spec: SpecSource, *, all_orders: bool = False) -> Verification:
    """Check that a circuit commutes with a family of transfer matrices, and is built from them.

    Args:
        spec: As for `run`. Its `L` is the length of the ring.
        all_orders: Check its gate in every one of the 2^L − 2 patterns instead.

    Returns:
        The `residuals` of the identities by name, and whether all have `passed`.

    >>> circuitsim.verify({"geometry": "brickwork", "tau": 1, "L": 4}).passed
    True
    """
    parsed = read_spec(spec)
    check = verify_all_orders if all_orders else verify_circuit
    return check(_unitary(parsed, "has no transfer matrix"), parsed.L)


def bethe(spec: SpecSource, magnons: int) -> BetheSolutions:
    """Find every physical solution of a circuit's Bethe equations on a ring.

    Args:
        spec: As for `run`. Its `L` is the length of the ring.
        magnons: The number of flipped spins.

    Returns:
        The `states`, each with its `roots`, `quasienergy` and `quasimomentum`.

    >>> len(circuitsim.bethe({"geometry": "brickwork", "tau": 1, "L": 4}, magnons=1).states)
    3
    """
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
