"""The regime of spin or of energy under a Hamiltonian, at any temperature."""

from dataclasses import replace
from typing import NamedTuple

from circuitsim.circuit.hamiltonian import Hamiltonian
from circuitsim.circuit.spin import HALF
from circuitsim.rounding import cleaned
from circuitsim.theory import bands, phases
from circuitsim.theory.chains import Chain
from circuitsim.theory.expectation import Current, Expectation, Regime
from circuitsim.theory.local_charges import (
    hubbard_interaction,
    integrable_point,
    lets_energy_travel,
    lets_spin_travel,
)
from circuitsim.theory.regimes import REGIME_AT_ZERO, expect_of_phase, name_of_phase
from circuitsim.theory.strands import Strand
from circuitsim.theory.thermal import ThermalExpectation

# Of chains side by side, the first of these regimes that one of them has is that of the whole.
_FASTEST_FIRST: tuple[Regime | None, ...] = ("ballistic", None, "kpz", "diffusive", "frozen")


class Finding(NamedTuple):
    regime: Regime | None
    reason: str


_GENERIC = Finding(None, "this Hamiltonian is not known to be integrable; generic models diffuse")


class _State(NamedTuple):
    """What is transported, in the state exp(−βH − μS^z)."""

    current: Current
    beta: float
    mu: float

    def is_magnetized(self, field: float) -> bool:
        return bool(cleaned(self.beta * field + self.mu))

    def of(self, model: str, field: float = 0.0) -> str:
        """A model's name, with what sets its regime."""
        beta, mu = f"β = {self.beta:g}", f"μ = {self.mu:g}"
        if self.current == "energy":
            return f"energy of {model}, {beta}, {mu}" if self.mu else f"energy of {model}, {beta}"
        if self.beta and cleaned(field):
            return f"{model}, {beta}, β·h + μ = {cleaned(self.beta * field + self.mu):g}"
        return f"{model}, {beta}, {mu}" if self.beta else f"{model}, {mu}"


def expect_of_chain(
    chain: Chain, mu: float, beta: float = 0.0, current: Current = "spin"
) -> Expectation:
    """What a Hamiltonian does in linear response, whatever the steps that stand for it."""
    state, phase = _State(current, cleaned(beta), cleaned(mu)), chain.phase
    regime, reason = _of_the_whole(chain, state)
    anisotropy = phase.anisotropy if phase else None
    known = Expectation(regime, reason, anisotropy, (), state.mu, chain)
    if current == "spin" and not state.beta:  # Then strings and bands are known in closed form.
        if regime == "frozen":
            return replace(known, phase=phases.at_rest(chain.cell))
        if chain.dephasing:
            return known
        if phase:
            return replace(expect_of_phase(chain, phase, state.mu), reason=reason)
        if chain.is_free:
            return replace(known, has_bands=True).with_doubt(chain.narrow_bands())
    thermal = ThermalExpectation(
        regime, reason, anisotropy, mu=state.mu, system=chain, beta=state.beta, current=current
    )
    return thermal.with_doubt(chain.narrow_bands()) if regime == "ballistic" else thermal


def expect_of_whole_chain(chain: Chain) -> Expectation:
    """What little is known where a Hamiltonian's lists span the whole chain, as for disorder."""
    whole = chain.hamiltonian
    if not any(cleaned(operator.hopping) for _, operator in whole.pair_terms):
        return Expectation("frozen", "no xy couplings lead along the chain")
    if chain.dephasing and lets_spin_travel(whole):
        return Expectation(*_dephased(whole))
    return Expectation(None, "there is no repeating cell")


def _of_the_whole(chain: Chain, state: _State) -> Finding:
    whole = chain.hamiltonian
    if frozen := _frozen(whole, state):
        return frozen
    if chain.dephasing:
        return _dephased(whole)
    if (interaction := hubbard_interaction(whole)) is not None:
        field = sum(whole.fields) / whole.cell
        name = f"the Hubbard chain with U/t = {interaction:.6g}"
        if state.current == "energy":
            return Finding("ballistic", state.of(name))
        regime: Regime = "ballistic" if state.is_magnetized(field) else "kpz"
        return Finding(regime, state.of(f"charge of {name}", field))
    if not chain.strands:
        return _GENERIC
    findings = [_of_a_strand(strand, state) for strand in chain.strands]
    fastest = min(findings, key=lambda each: _FASTEST_FIRST.index(each.regime))
    if whole.farthest == 1 or fastest.regime is None:
        return fastest
    which = "in each of" if len(set(findings)) == 1 else "in the fastest of"
    return Finding(fastest.regime, f"{fastest.reason}, {which} {whole.farthest} separate chains")


def _frozen(hamiltonian: Hamiltonian, state: _State) -> Finding | None:
    if state.current == "energy" and not lets_energy_travel(hamiltonian):
        return Finding("frozen", "the terms commute, or do not lead along the chain")
    if state.current == "spin" and not lets_spin_travel(hamiltonian):
        return Finding("frozen", "no xy couplings lead along the chain")
    return None


def _dephased(hamiltonian: Hamiltonian) -> Finding:
    return Finding("diffusive", f"dephasing at the rate {hamiltonian.dephasing_rate:g}")


def _of_a_strand(strand: Strand, state: _State) -> Finding:
    own = strand.hamiltonian
    if frozen := _frozen(own, state):
        return frozen
    if free := strand.quadratic:
        # Hops alone always carry something. Pairing can leave every band flat.
        if not free.conserves_spin and own.cell < bands.LONG_CELL:
            velocities = free.bands(bands.TYPICAL_K)[1]
            if not bands.typical_speed(velocities / abs(free.bonds).max()):
                return Finding("frozen", "free fermions in flat bands")
        return Finding("ballistic", state.of("free fermions"))
    if xxz := strand.xxz:
        phase = phases.phase_of_chain(xxz.xy, xxz.zz, 1)
        if state.current == "energy":
            return Finding(
                "ballistic", state.of(f"the XXZ chain with |Δ| = {phase.anisotropy:.6g}")
            )
        at_zero = REGIME_AT_ZERO.get(phase.name, "ballistic")
        regime = "ballistic" if state.is_magnetized(xxz.field) else at_zero
        return Finding(regime, state.of(name_of_phase(phase), xxz.field))
    if strand.uniform_bond is None or not strand.conserved_current:
        return _GENERIC
    point = integrable_point(strand.uniform_bond, own.spin)
    name = f"the {point} chain" if point else "a chain that conserves its energy current"
    if state.current == "energy":
        is_xyz = own.spin == HALF and not own.site_terms
        return Finding("ballistic", state.of("the XYZ chain" if is_xyz else name))
    if point in (None, "biquadratic"):
        return Finding(
            None, f"this is {name}, which is integrable, but whose spin has no established regime"
        )
    regime = "ballistic" if state.is_magnetized(strand.field) else "kpz"
    return Finding(regime, state.of(name, strand.field))
