"""What a circuit is: its lines, its spectral class, its light cone and its symmetry."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from circuitsim.circuit.arrangement import are_mirror_images, cone_speeds, is_own_mirror_image
from circuitsim.circuit.classes import SpectralClass
from circuitsim.circuit.diagram import Diagram, diagram_of
from circuitsim.circuit.gates import hops
from circuitsim.circuit.geometry import lines_of_circuit, pattern_of_circuit
from circuitsim.circuit.hamiltonian import Hamiltonian
from circuitsim.circuit.merging import merged
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.spin import HALF
from circuitsim.integrability.transfer import TransferMatrices, find_transfer_matrices
from circuitsim.integrability.vertex import Rational
from circuitsim.text import counted


@dataclass(frozen=True)
class Description:
    """A circuit, and what can be said of it without evolving it.

    `order`, `pattern` and `spectral_class` are None unless it is a same-gate circuit, if need be
    after merging gates. The class is that on L sites, or on one cell where no L was given.
    `inhomogeneities` are None unless it has Heisenberg transfer matrices. Speeds are in cells per
    period.
    """

    circuit: Circuit
    diagram: Diagram
    order: tuple[int, ...] | None
    pattern: tuple[int, ...] | None
    spectral_class: SpectralClass | None
    inhomogeneities: tuple[float, ...] | None
    speed_west: Fraction
    speed_east: Fraction
    breaks_reflection: bool

    def __repr__(self) -> str:
        return str(self)

    def __str__(self) -> str:
        model = self.circuit.hamiltonian
        facts = self._of_step(model) if model else self._of_gates()
        return "\n".join([f"{self.diagram}\n", *(f"{key:17}{text}" for key, text in facts.items())])

    def _of_step(self, model: Hamiltonian) -> dict[str, str]:
        step, gates = self.circuit, len(self.circuit.layers)
        cell = counted(model.period, "site")
        if model.legs > 1:
            cell = f"{counted(model.period, 'rung')} of {model.legs} sites"
        facts = {
            "step": f"dt = {step.dt:g} at order {step.order}; angles are couplings times time",
            "gates": f"{gates} on every {step.cell} sites, or {gates / step.cell:.3g} for each",
            "cell": cell,
            "spins": f"{model.spin} on every site",
            "reflection": "broken" if self.breaks_reflection else "not broken",
        }
        if not model.is_xxz:
            facts["step"] = f"dt = {step.dt:g} at order {step.order}"
            facts["total S^z"] = "conserved" if model.conserves_spin else "not conserved"
        if model.dephasing_rate:
            facts["dephasing"] = (
                f"at the rate {model.dephasing_rate:g}, half at either end of a step"
            )
        return facts

    def _of_gates(self) -> dict[str, str]:
        cell, found = self.circuit.cell, self.spectral_class
        facts = {"cell": f"{cell} sites, {len(self.circuit.layers)} layers per period"}
        if self.circuit.has_unequal_spins:
            east, west = self.circuit.movers
            facts["spins"] = f"{east} on line 1, which moves east, and {west} on line 2"
        elif self.circuit.spins[0] != HALF:
            facts["spins"] = f"{self.circuit.spins[0]} on every site"
        if self.order and self.pattern and found:
            if len(self.order) != len(self.circuit.layers):
                facts["cell"] += f", which merge into {len(self.order)}"
            facts["bond order"] = _listed(self.order)
            facts["pattern"] = _listed(self.pattern)
            facts["class"] = f"p = {found.p} on a ring of {found.L} sites"
            facts["same spectrum"] = (
                f"(q, r) = ({found.q}, {found.r}), and the double staircase with p = {found.p}"
            )
        else:
            facts["class"] = "none: this is not one gate applied once to each bond"
        if self.inhomogeneities is not None:
            facts["inhomogeneities"] = _listed(self.inhomogeneities)
        facts["light cone"] = (
            f"{self.speed_west} west and {self.speed_east} east in cells per period; "
            f"{self.speed_west * cell} and {self.speed_east * cell} in sites"
        )
        facts["reflection"] = "broken" if self.breaks_reflection else "not broken"
        if self.circuit.dephasing:
            facts["dephasing"] = (
                f"{self.circuit.dephasing:g} after every gate, so the circuit is not "
                "integrable. The class and the spectrum are those of its gates alone."
            )
        return facts


def describe_circuit(circuit: Circuit, length: int | None = None) -> Description:
    """Describe a circuit, on a ring of `length` sites if that is given."""
    if circuit.hamiltonian:
        return _describe_step(circuit, circuit.hamiltonian)
    same_gate = pattern_of_circuit(circuit) is not None
    plain = circuit if same_gate or circuit.dephasing else merged(circuit)[0]
    pattern = pattern_of_circuit(plain)
    family = None if circuit.dephasing else _heisenberg_family(circuit, same_gate)
    lines = family and lines_of_circuit(circuit)
    letters = pattern if plain.layers == circuit.layers else None
    if pattern is None and family is not None and len(family.layers) == len(circuit.layers):
        ranks = {nu: rank for rank, nu in enumerate(sorted(set(family.word)), start=1)}
        letters = tuple(ranks[nu] for nu in family.word)
    if pattern is not None:
        gate = plain.layers[0].gate
        balanced = 2 * pattern.count(1) == circuit.cell
        symmetric = not hops(gate) or (balanced and are_mirror_images(gate, gate))
    else:
        symmetric = is_own_mirror_image(plain) or (family is not None and family.mirrors_itself)
    return Description(
        circuit,
        diagram_of(circuit, length, letters),
        tuple(layer.bond for layer in plain.layers) if pattern else None,
        pattern,
        SpectralClass.of_pattern(pattern, length) if pattern else None,
        lines.inhomogeneities if lines else family.word if family else None,
        *cone_speeds(circuit),
        breaks_reflection=not symmetric,
    )


def _describe_step(step: Circuit, model: Hamiltonian) -> Description:
    """The bulk of the chain, since the gates at its ends differ. Reflection is the model's."""
    west, east = (speed * step.cell / step.model_cell for speed in cone_speeds(step))
    diagram, is_broken = diagram_of(step, None, None), not model.is_own_mirror_image
    return Description(step, diagram, None, None, None, None, west, east, is_broken)


def _heisenberg_family(circuit: Circuit, same_gate: bool) -> TransferMatrices | None:
    if same_gate or circuit.lines is not None:  # these need no search, however long the cell
        return find_transfer_matrices(circuit) if lines_of_circuit(circuit) else None
    if len({layer.bond for layer in circuit.layers}) < circuit.cell:
        return None
    family = find_transfer_matrices(circuit)
    return family if isinstance(family.model, Rational) and family.fits else None


def _listed(numbers: Sequence[float]) -> str:
    return textwrap.shorten(
        " ".join(f"{number:z.10g}" for number in numbers[:99]), 80, placeholder=" …"
    )
