"""What theory expects of the run of a spec."""

import math

from circuitsim.circuit.hamiltonian import Coupling, Hamiltonian
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.trotter import TrotterStep
from circuitsim.spec import Spec
from circuitsim.spec.continuous_time import step_of, xxz_gates_by_bond
from circuitsim.theory.chains import Chain
from circuitsim.theory.coarse_steps import beside_its_chain, with_doubt_of_the_step
from circuitsim.theory.expectation import Expectation
from circuitsim.theory.regimes import (
    expect,
    expect_of_chain,
    expect_of_whole_chain,
    expect_without_a_cell,
)


def expectation_of(spec: Spec) -> Expectation:
    """The regime of a spec, and what follows from it. Needs a gate, and `L` for a staircase."""
    circuit = spec.circuit()
    chain = _chain(spec, circuit)
    if chain and isinstance(circuit, TrotterStep):
        repeats = spec.has_repeating_cell
        weak = expect_of_chain(chain, spec.mu) if repeats else expect_of_whole_chain(chain)
        weak = with_doubt_of_the_step(weak, chain, circuit.order)
    else:
        weak = _of_gates(spec, circuit, chain)
        weak = beside_its_chain(weak, chain) if chain else weak
    return weak.at_wall(spec.delta_mu) if spec.initial == "wall" else weak


def chain_of(spec: Spec) -> Chain | None:
    """The Hamiltonian that a spec names, or that its xxz gates stand for."""
    return _chain(spec, spec.circuit())


def _of_gates(spec: Spec, circuit: Circuit, chain: Chain | None) -> Expectation:
    if not spec.has_repeating_cell:
        return expect_without_a_cell(circuit)
    deltas = {gate.delta for gates in xxz_gates_by_bond(spec) for gate in gates}
    return expect(circuit, spec.mu, deltas.pop() if chain and len(deltas) == 1 else None)


def _chain(spec: Spec, circuit: Circuit) -> Chain | None:
    """That of xxz gates is without their dephasing."""
    if isinstance(circuit, TrotterStep):
        return Chain(circuit.hamiltonian, circuit.dt, circuit.spin)
    if (step := step_of(spec)) is None:
        return None
    bonds = xxz_gates_by_bond(spec)
    xy = tuple(math.fsum(gate.J * gate.dt for gate in gates) / step.dt for gates in bonds)
    zz = tuple(math.fsum(g.J * g.dt * g.delta for g in gates) / step.dt for gates in bonds)
    repeats = circuit.cell // len(bonds) if spec.has_repeating_cell else 1
    return Chain(Hamiltonian((Coupling(1, xy * repeats, zz * repeats),)), step.dt, circuit.spins[0])
