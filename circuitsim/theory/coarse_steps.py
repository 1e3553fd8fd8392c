"""How well a Trotter step stands for its Hamiltonian, and what to say where it does not."""

from dataclasses import replace

from circuitsim.circuit.schedule import Circuit
from circuitsim.theory.chains import Chain
from circuitsim.theory.expectation import Expectation
from circuitsim.theory.phases import phase_of
from circuitsim.theory.regimes import expect_of_chain


def with_doubt_of_the_step(found: Expectation, chain: Chain, order: int) -> Expectation:
    """Adds a doubt if the steps of this order are too large for the Hamiltonian."""
    return replace(found, doubts=(doubt,)) if (doubt := chain.doubt_of_the_step(order)) else found


def beside_its_chain(gates: Expectation, chain: Chain) -> Expectation:
    """For xxz gates, whose constants are those of their own circuit wherever that is solved."""
    circuit = gates.system
    if not isinstance(circuit, Circuit) or circuit.dephasing:
        return with_doubt_of_the_step(gates, chain, order=2)
    if (doubt := chain.doubt_of_the_step(order=2)) is None:
        is_solved = gates.regime is None and chain.phase is not None
        return expect_of_chain(chain, gates.mu) if is_solved else gates
    written, reason = expect_of_chain(chain, gates.mu), gates.reason
    own = phase.anisotropy if (phase := phase_of(circuit)) else None
    if own is not None and written.anisotropy and f"{own:.3g}" != f"{written.anisotropy:.3g}":
        doubt += f" At this dt the gate has |Δ| = {own:.3g}, not {written.anisotropy:.6g}."
        reason += f"; at this dt the gate has |Δ| = {own:.3g}"
    if constant := _constant(written, chain):
        doubt += f" The chain has {constant}"
        doubt += ", and theory's other values are the circuit's." if gates.phase else "."
    return replace(gates, reason=reason, doubts=(doubt,))


def _constant(written: Expectation, chain: Chain) -> str | None:
    """The Hamiltonian's constant of transport, in sites and time."""
    if written.diffusion:
        return f"D = {written.diffusion * chain.cell**2 / chain.dt:.4g} sites²/time"
    if written.regime == "ballistic" and (drude := written.predicted("drude")):
        return f"the Drude weight {drude * (chain.cell / chain.dt) ** 2:.4g} sites²/time²"
    return None
