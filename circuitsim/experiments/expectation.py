"""What theory expects of the run of a spec."""

import math
from dataclasses import replace

from circuitsim.circuit.hamiltonian import Hamiltonian
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.terms import xxz_summands
from circuitsim.spec import Spec
from circuitsim.spec.continuous_time import step_of
from circuitsim.spec.geometry_forms import Layers
from circuitsim.theory.chain_regimes import expect_of_chain, expect_of_whole_chain
from circuitsim.theory.chains import Chain
from circuitsim.theory.coarse_steps import Pulse, beside_its_chain, is_a_drive
from circuitsim.theory.doubts import NarrowBands
from circuitsim.theory.expectation import Current, Expectation
from circuitsim.theory.regimes import expect, expect_without_a_cell

# Free fermions that have crossed this many cells are plainly ballistic.
_MANY_CELLS = 10


def expectation_of(spec: Spec) -> Expectation:
    """The regime of a spec, and what follows from it. Needs a gate, and `L` for a staircase."""
    circuit = spec.circuit()
    chain = _chain(spec, circuit)
    current = spec.current or ("spin" if circuit.conserves_spin else "energy")
    if obstacle := _obstacle(spec, circuit, current):
        return Expectation(None, obstacle)
    if chain and circuit.order:
        if spec.has_repeating_cell:
            weak = expect_of_chain(chain, spec.mu, spec.beta, current)
        else:
            weak = expect_of_whole_chain(chain)
        bath_rate = spec.baths and spec.baths.rate
        weak = weak.with_doubt(chain.large_step(circuit.order, bath_rate or 0.0))
    else:
        weak = _of_gates(spec, circuit, chain)
        weak = beside_its_chain(weak, circuit, chain) if chain else weak
    periods = spec.periods or (spec.time / chain.dt if spec.time and chain else 0)
    weak = _within(weak, periods)
    return weak.at_wall(spec.delta_mu) if spec.initial == "wall" else weak


def chain_of(spec: Spec) -> Chain | None:
    """The Hamiltonian that a spec names, or that its xxz gates stand for."""
    return _chain(spec, spec.circuit())


def _obstacle(spec: Spec, circuit: Circuit, current: Current) -> str | None:
    """Why there is no such state, or nothing conserved in it to transport."""
    if not circuit.conserves_spin and (current == "spin" or spec.mu):
        return "it does not conserve S^z, so it needs current: energy and mu: 0"
    if current == "spin" and not spec.beta:
        return None
    if circuit.hamiltonian is None or circuit.coherence_decay:
        return "energy and beta need a hamiltonian without dephasing"
    return None if spec.has_repeating_cell else "there is no repeating cell"


def _within(found: Expectation, periods: float) -> Expectation:
    """The expectation for a run of so many periods. A long run needs no doubt of narrow bands."""
    outlasted = [
        doubt
        for doubt in found.doubts
        if isinstance(doubt, NarrowBands) and _MANY_CELLS * (doubt.crossing or math.inf) < periods
    ]
    return replace(found, doubts=tuple(each for each in found.doubts if each not in outlasted))


def _of_gates(spec: Spec, circuit: Circuit, chain: Chain | None) -> Expectation:
    if not spec.has_repeating_cell:
        return expect_without_a_cell(circuit)
    bonds = spec.structure.xxz_gates_by_bond(spec.gate)
    deltas = {gate.delta for gates in bonds for gate in gates}
    return expect(circuit, spec.mu, deltas.pop() if chain and len(deltas) == 1 else None)


def _chain(spec: Spec, circuit: Circuit) -> Chain | None:
    """The Hamiltonian of xxz gates leaves out their dephasing, and a drive has none."""
    if spec.hamiltonian and circuit.hamiltonian and circuit.dt:
        return Chain(circuit.hamiltonian, circuit.dt, spec.hamiltonian.constant(circuit.spins[0]))
    if (step := step_of(spec)) is None:
        return None
    bonds = spec.structure.xxz_gates_by_bond(spec.gate)
    xy = tuple(math.fsum(gate.J * gate.dt for gate in gates) / step.dt for gates in bonds)
    zz = tuple(math.fsum(g.J * g.dt * g.delta for g in gates) / step.dt for gates in bonds)
    repeats = circuit.cell // len(bonds) if spec.has_repeating_cell else 1
    spin = circuit.spins[0]
    mean = Chain(Hamiltonian.summed(xxz_summands(spin, xy * repeats, zz * repeats), spin), step.dt)
    if not isinstance(spec.geometry, Layers):
        return mean
    waiting = [iter(gates) for gates in bonds]
    in_order = [(layer.bond, next(waiting[layer.bond - 1])) for layer in spec.geometry.layers]
    pulses = [Pulse(bond, gate.J * gate.dt, gate.delta) for bond, gate in in_order]
    return None if is_a_drive(pulses, mean) else mean
