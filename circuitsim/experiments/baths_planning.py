"""The baths of a spec, how long their chain may run, and what they refuse."""

from circuitsim.circuit.baths import Baths, Lindblad, Reset
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.wall import DomainWall
from circuitsim.experiments.planning import check_bias, check_exact, check_size, steps_to
from circuitsim.experiments.symmetry import require_conserved_spin
from circuitsim.rounding import cleaned
from circuitsim.spec import Spec, defaults
from circuitsim.spec.refusal import Refusal

# Results get at least so many rows in the time that a spin needs to cross the chain.
ROWS_IN_A_CROSSING = 16


def plan_baths(spec: Spec) -> tuple[Circuit, int, int, Baths]:
    """The circuit, the most periods, how many of those make a row of the results, and the baths."""
    _check_keys(spec)
    assert spec.baths is not None
    if spec.L is None:
        raise Refusal("is required with baths, which stand at the ends of a finite chain.", "L")
    circuit = spec.circuit()
    if circuit.has_unequal_spins:
        reason = "unequal spins pass each other, so they have no ends for baths. Give one spin."
        raise Refusal(reason, "spins")
    require_conserved_spin(circuit, "a chain between baths", "baths")
    spins = circuit.spins[:1]
    if spec.engine == "exact":
        check_exact(spec, spec.L, spins[0])
    cell = circuit.model_cell if spec.has_repeating_cell else circuit.legs
    wall = DomainWall(spec.L, cell, cleaned(spec.mu), spec.delta_mu, 0.0, circuit.movers, spins)
    rate, probability = spec.baths.rate, spec.baths.probability
    coupling = Lindblad(rate, circuit.dt) if rate and circuit.dt else Reset(probability or 1.0)
    baths = Baths(wall, coupling, circuit.legs)

    periods = steps_to(spec.time, spec)[0] if spec.time else spec.periods or defaults.MOST_PERIODS
    widest = max(min(baths.crossing_time(circuit), periods // 2) // ROWS_IN_A_CROSSING, 1)
    every = spec.record_every or 2 ** (widest.bit_length() - 1)
    check_size(spec.L, periods, every)
    return circuit, periods, every, baths


def _check_keys(spec: Spec) -> None:
    if spec.initial != "wall":
        raise Refusal(
            f"stand at the ends of a finite chain, and a {spec.initial} has none. "
            "Remove baths or initial.",
            "baths",
        )
    if spec.tilt is not None:
        raise Refusal("cannot go with counting, which needs a wall on a closed chain.", "baths")
    if spec.engine == "quimb":
        raise Refusal("quimb has no baths. Use engine: blocks, or exact.", "engine")
    if spec.engine == "blocks" and spec.truncation != "transport":
        reason = "svd loses S^z, so it has no steady current. Use truncation: transport."
        raise Refusal(reason, "truncation")
    if spec.delta_mu == 0:
        reason = "must not be 0, since equal baths drive no current. For linear response, use 1e-4."
        raise Refusal(reason, "delta_mu")
    check_bias(spec)
