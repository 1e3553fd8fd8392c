"""What theory expects of the run of a spec."""

from circuitsim.spec import Spec
from circuitsim.spec.gate_forms import XXZForm
from circuitsim.spec.geometry_forms import Layers, Staircase
from circuitsim.theory.expectation import Expectation, expect


def expectation_of(spec: Spec) -> Expectation:
    """The regime of a spec, and what follows from it. Needs a gate, and `L` for a staircase."""
    repeats = has_repeating_cell(spec)
    return expect(
        spec.circuit(), spec.mu, spec.delta_mu, repeats=repeats, chain_delta=_chain_delta(spec)
    )


def has_repeating_cell(spec: Spec) -> bool:
    return not isinstance(spec.geometry, Staircase) and spec.geometry.cell_size(spec.L) != spec.L


def _chain_delta(spec: Spec) -> float | None:
    """The Δ that was written, if every gate is a step of one XXZ chain."""
    gates = [spec.gate]
    if isinstance(spec.geometry, Layers):
        layers = spec.geometry.layers
        gates = [layer.gate or (spec.gate if layer.tau is None else None) for layer in layers]
    deltas = {gate.delta if isinstance(gate, XXZForm) else None for gate in gates}
    return deltas.pop() if len(deltas) == 1 else None
