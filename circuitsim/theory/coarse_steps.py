"""How well a Trotter step stands for its Hamiltonian, and what to say where it does not."""

from dataclasses import replace

from circuitsim.circuit.schedule import Circuit
from circuitsim.rounding import exceeds
from circuitsim.theory.chains import Chain
from circuitsim.theory.expectation import Expectation
from circuitsim.theory.phases import phase_of
from circuitsim.theory.regimes import expect_of_chain

# For each order, the largest dt·xy, and the largest dt times any other rate. There the variance
# of the XXZ chain is about 3% off.
_LARGEST_ANGLES = {2: (0.7, 1.0), 4: (1.5, 2.0)}


def of_steps(chain: Chain, mu: float, order: int) -> Expectation:
    """The theory of a Hamiltonian, with a doubt if the steps of this order are too large."""
    found = expect_of_chain(chain, mu)
    return replace(found, doubts=(doubt,)) if (doubt := _coarseness(chain, order)) else found


def beside_its_chain(gates: Expectation, chain: Chain) -> Expectation:
    """For xxz gates, whose constants are those of their own circuit wherever that is solved."""
    doubt, circuit = _coarseness(chain, order=2), gates.system
    if not isinstance(circuit, Circuit) or circuit.dephasing:
        return replace(gates, doubts=(doubt,)) if doubt else gates
    if doubt is None:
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


def _coarseness(chain: Chain, order: int) -> str | None:
    whole, size = chain.hamiltonian, 2 * chain.spin.s
    hopping, other = _LARGEST_ANGLES[order]
    spread = max(whole.field) - min(whole.field)
    rates = [
        *(
            (size * abs(term.xy) / hopping, f"the coupling xy = {term.xy:g}")
            for term in whole.terms
        ),
        *((size * abs(term.zz) / other, f"the coupling zz = {term.zz:g}") for term in whole.terms),
        (spread / other, f"the fields, which differ by {spread:g}"),
        (2 * whole.dephasing_rate, f"the dephasing rate {whole.dephasing_rate:g}"),
    ]
    rate, name = max(rates)
    if not exceeds(rate * chain.dt, 1):
        return None
    return (
        f"dt = {chain.dt:g} is large beside {name}, so the circuit is far from the Hamiltonian "
        f"that it stands for. Use a smaller dt, below {1 / rate:.2g}."
    )


def _constant(written: Expectation, chain: Chain) -> str | None:
    """The Hamiltonian's constant of transport, in sites and time."""
    if written.diffusion:
        return f"D = {written.diffusion * chain.cell**2 / chain.dt:.4g} sites²/time"
    if written.regime == "ballistic" and (drude := written.predicted("drude")):
        return f"the Drude weight {drude * (chain.cell / chain.dt) ** 2:.4g} sites²/time²"
    return None
