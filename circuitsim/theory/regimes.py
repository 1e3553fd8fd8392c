"""The regime of a circuit, and the solution that gives its constants."""

import math
from dataclasses import replace

import numpy as np

from circuitsim.circuit.gates import hops
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.spin import HALF
from circuitsim.rounding import ZERO, cleaned
from circuitsim.theory import bands, phases
from circuitsim.theory.chains import Chain
from circuitsim.theory.expectation import Expectation, Regime
from circuitsim.theory.gates import Gates
from circuitsim.theory.phases import Phase

REGIME_AT_ZERO: dict[str, Regime] = {"isotropic": "kpz", "easy axis": "diffusive"}


def expect(circuit: Circuit, mu: float, chain_delta: float | None = None) -> Expectation:
    """What a circuit with a repeating cell does in linear response.

    `chain_delta` is the Δ of the XXZ chain, if the gates are Trotter steps of one: the regime is
    then the chain's. A step so large that the gate is in another phase gets no constants.
    """
    system, phase, mu = Gates(circuit), phases.phase_of(circuit), cleaned(mu)
    anisotropy = phase.anisotropy if phase else None
    if anisotropy is not None and chain_delta is not None:
        anisotropy = abs(chain_delta)

    def found(regime: Regime | None, reason: str, solved: Phase | None = None) -> Expectation:
        return Expectation(regime, reason, anisotropy, (), mu, system, solved)

    moving = set(filter(hops, {layer.gate for layer in circuit.layers}))
    only_permutes = all(map(phases.swaps, moving))  # which dephasing does not disturb
    if circuit.dephasing and not (
        only_permutes or phases.has_idle_bond(circuit.cell, circuit.layers)
    ):
        if any(map(phases.swaps, moving)):
            return found(None, "swaps may carry some spin past the dephasing")
        return found("diffusive", f"dephasing {circuit.dephasing:g}")
    if phase is None and bands.is_free(circuit):
        if _has_flat_bands(circuit):
            return found("frozen", "free fermions in flat bands", phases.at_rest(circuit.cell))
        free = replace(found("ballistic", f"free fermions, μ = {mu:g}"), has_bands=True)
        return free.with_doubt(system.narrow_bands())
    if phase is None:
        gates = "layers" if circuit.spins[0] == HALF else f"gates of spin {circuit.spins[0]}"
        return found(
            None, f"these {gates} are not known to be integrable; most such circuits diffuse"
        )
    if phase.name == "at rest":
        return found("frozen", "no spin crosses some bond of the cell", phase)
    if anisotropy is None:
        return found("ballistic", "every gate swaps", phase)
    if chain_delta is None:
        return expect_of_phase(system, phase, mu)
    if (name := phases.name_of_anisotropy(anisotropy)) == phase.name:
        return expect_of_phase(system, phases.as_written(phase, anisotropy), mu)
    as_the_chain = expect_of_phase(system, replace(phase, name=name, anisotropy=anisotropy), mu)
    return replace(as_the_chain, phase=None)


def expect_without_a_cell(circuit: Circuit) -> Expectation:
    """What little is known where the cell is the whole chain."""
    gates = {layer.gate for layer in circuit.layers}
    if not (moving := set(filter(hops, gates))):
        return Expectation("frozen", "no gate moves spin")
    crossed = {layer.bond for layer in circuit.layers if layer.gate in moving}
    joined = crossed >= set(range(1, circuit.cell))
    if circuit.dephasing and joined and not any(map(phases.swaps, gates)):
        return Expectation("diffusive", f"dephasing {circuit.dephasing:g}")
    return Expectation(None, "there is no repeating cell")


def name_of_phase(phase: Phase) -> str:
    if phase.is_free:
        return "free fermions"
    return (
        phase.name if phase.name == "isotropic" else f"{phase.name}, |Δ| = {phase.anisotropy:.6g}"
    )


def expect_of_phase(system: Gates | Chain, phase: Phase, mu: float) -> Expectation:
    """What the spin of an integrable model does at β = 0."""
    spins, name = sorted(set(system.spins)), name_of_phase(phase)
    if spins != [HALF]:
        noun = "spins" if len(spins) > 1 else "spin"
        name += f", {noun} {' and '.join(map(str, spins))}"
    reason = f"{name}, μ = {mu:g}"
    regime = "ballistic" if mu else REGIME_AT_ZERO.get(phase.name, "ballistic")
    if regime == "kpz" and len(spins) > 1:
        if not cleaned(phase.tau):
            reason = "for unequal spins at τ = 0 and μ = 0, the regime is not established"
            return Expectation(None, reason, system=system)
        reason += "; for unequal spins the KPZ shape is not established"
    if regime == "kpz" and not ZERO * max(map(abs, phase.powers)) < phase.tau < math.inf:
        reason = "at μ = 0, long strings do not see these lines as a Heisenberg chain"
        return Expectation(None, reason, phase.anisotropy, system=system)
    return Expectation(regime, reason, phase.anisotropy, (), mu, system, phase)


def _has_flat_bands(circuit: Circuit) -> bool:
    if circuit.cell > bands.LARGEST_CELL:
        return False
    return bool(np.abs(bands.floquet_velocities(circuit, np.array([0.7, 2.3]))).max() < ZERO)
