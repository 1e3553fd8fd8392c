"""What theory expects of the run of a spec."""

from circuitsim.errors import InputError
from circuitsim.spec import Spec, SpecSource, read_spec
from circuitsim.spec.gate_forms import XXZForm
from circuitsim.spec.geometry_forms import Layers, Staircase
from circuitsim.theory.expectation import Expectation, expect
from circuitsim.theory.hydrodynamics import Hydrodynamics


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


def ghd(spec: SpecSource, *, order: int = 3) -> Hydrodynamics:
    found = expectation_of(read_spec(spec)).linear_response.hydrodynamics(order)
    if found is None:
        raise InputError("no spin moves ballistically")
    return found
