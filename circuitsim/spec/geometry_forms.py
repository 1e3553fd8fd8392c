"""The ways to write a geometry. Each knows its cell, and builds its circuit."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from circuitsim.circuit import geometry
from circuitsim.circuit.gates import FSim, Gate, Heisenberg
from circuitsim.circuit.schedule import Circuit, Layer, Lines
from circuitsim.circuit.spin import Pair, Spin
from circuitsim.spec import limits
from circuitsim.spec.form import Finite, Form, Length, Position, Real, refuse_unknown_keys, whole
from circuitsim.spec.gate_forms import GateForm, XXZForm, chosen_gate
from circuitsim.spec.refusal import Advice, Refusal
from circuitsim.spec.spelling import one_of
from circuitsim.spec.spins import NO_OPEN_CHAIN

NAMED = {"brickwork": {"q": 2, "r": 1}, "staircase": {"p": 1}}
_ONE_GATE_ON_EACH_BOND = (
    "unequal spins need the same gate once on every bond, so that each meets one spin of "
    "either kind. Give the geometry as {q, r}, {order} or {pattern}."
)


class Geometry(Form):
    """A geometry or a Hamiltonian, which knows its cell and builds its circuit."""

    def cell_size(self, length: int | None) -> int:
        """The number of sites after which the geometry repeats."""
        raise NotImplementedError

    def repeats_within(self, length: int | None) -> bool:
        """Whether the cell repeats on a chain of this length. None means the infinite chain."""
        return length is None or self.cell_size(length) < length

    def sites_in_a_rung(self) -> int:
        return 1

    def xxz_gates_by_bond(self, gate: GateForm | None) -> list[list[XXZForm]]:
        """The gates of each bond in a period. Empty unless every bond has some, and all are xxz."""
        return [[gate]] if isinstance(gate, XXZForm) else []

    def advice(self, spin: Spin, special_keys: Collection[str]) -> Iterator[Advice]:
        """Say what is valid, but probably not what was meant."""
        return iter(())

    def check_other_keys(self, spin: Spin, special_keys: Collection[str]) -> None:
        """Refuse a spin, or other keys of the spec, that do not go with this model."""
        if "baths.rate" in special_keys:
            reason = "is for a hamiltonian. With a circuit, write baths: {probability: 1}."
            raise Refusal(reason, "baths", "rate")

    def circuit(self, gate: Gate | None, length: int | None) -> Circuit:
        raise NotImplementedError

    def circuit_on(self, spins: Pair, gate: Gate | None, length: int | None) -> Circuit:
        """The circuit with its gates on these spins, if they can act on them."""
        circuit = self.circuit(gate, length).on_spins(spins)
        if spins[0] != spins[1]:
            self._check_unequal_spins(circuit)
        for used in {layer.gate for layer in circuit.layers}:
            if used.spins != spins:
                size, own = spins[0].dimension ** 2, used.spins[0]
                kind = "fsim" if isinstance(used, FSim) else "{0}×{0}".format(own.dimension**2)
                raise Refusal(
                    f"the {kind} gate acts on spin {own}, not {spins[0]}. Give spins: {own}, or "
                    f"else tau, an xxz gate or a {size}×{size} matrix.",
                    "spins",
                )
        return circuit

    def check_length(self, length: int) -> None:
        cell = self.cell_size(length)
        if length % cell:
            below = length - length % cell
            nearest = f"{below} or {below + cell}" if below else f"{cell}"
            raise Refusal(f"{length} is not a multiple of the cell of {cell}. Use {nearest}.", "L")

    def check_open_length(self, length: int) -> None:
        """Check the length of a chain that may end within a cell, though not within a rung."""
        legs = self.sites_in_a_rung()
        if length % legs or length < 2 * legs:
            raise Refusal(f"must be two or more whole rungs of {legs} sites, not {length}.", "L")

    def _check_unequal_spins(self, circuit: Circuit) -> None:
        if not all(isinstance(layer.gate, Heisenberg) for layer in circuit.layers):
            raise Refusal("unequal spins need the gate that exchanges them. Give tau.", "spins")
        if geometry.pattern_of_circuit(circuit) is None:
            raise Refusal(_ONE_GATE_ON_EACH_BOND, "spins")


def _required(gate: Gate | None) -> Gate:
    if gate is None:
        raise Refusal("the spec names no gate. Give tau (such as `tau: 1.0`) or gate.")
    return gate


class Shift(Geometry):
    """q layers, each r sites east of the last."""

    q: Length
    r: Annotated[int, whole(-limits.SITES, limits.SITES)]

    @model_validator(mode="after")
    def _reaches_every_bond(self) -> Self:
        q, r = self.q, self.r
        if math.gcd(q, r) == 1 and 0 < r < q:
            return self
        if math.gcd(q, r) == 1:
            raise Refusal(f"must be from 1 to q − 1 = {q - 1}. The same shift is {r % q}.", "r")
        sides = (range(min(r, q) - 1, 0, -1), range(max(r, 0) + 1, q))
        nearest = [next(s for s in side if math.gcd(q, s) == 1) for side in sides if side]
        raise Refusal(
            f"q = {q} and r = {r} must be coprime, but gcd(q, r) = {math.gcd(q, r)}, so some "
            f"bonds get no gate. Use r = {' or '.join(map(str, nearest))}.",
            "r",
        )

    def cell_size(self, length: int | None) -> int:
        return self.q

    def circuit(self, gate: Gate | None, length: int | None) -> Circuit:
        return geometry.same_gate_circuit(geometry.order_of_shift(self.q, self.r), _required(gate))


class Staircase(Geometry):
    """Bonds p, p − 1, …, 1, then p + 1, …, L."""

    p: Position

    def cell_size(self, length: int | None) -> int:
        if length is None:
            raise Refusal("is required for a staircase, whose cell is the whole chain.", "L")
        return length

    def check_length(self, length: int) -> None:
        if self.p >= length:
            raise Refusal(f"must be from 1 to L − 1 = {length - 1}, not {self.p}.", "geometry", "p")

    def check_open_length(self, length: int) -> None:
        super().check_open_length(length)
        self.check_length(length)

    def repeats_within(self, length: int | None) -> bool:
        return False

    def _check_unequal_spins(self, circuit: Circuit) -> None:
        reason = f"a staircase is an open chain. {NO_OPEN_CHAIN} Use a geometry with a cell."
        raise Refusal(reason, "spins")

    def circuit(self, gate: Gate | None, length: int | None) -> Circuit:
        order = geometry.order_of_staircase(self.p, self.cell_size(length))
        return geometry.same_gate_circuit(order, _required(gate))


class Order(Geometry):
    """The bonds of one cell, first to last."""

    order: tuple[Annotated[int, whole(0, limits.SITES)], ...]

    @model_validator(mode="after")
    def _has_each_bond_once(self) -> Self:
        cell, counts = len(self.order), Counter(self.order)
        if cell < 2:
            raise Refusal("needs at least two bonds. The shortest is [1, 2], brickwork.", "order")
        missing = [bond for bond in range(1, cell + 1) if bond not in counts]
        if missing:
            wrong = next(bond for bond in counts if counts[bond] > 1 or not 1 <= bond <= cell)
            fault = "is repeated" if 1 <= wrong <= cell else "is outside the cell"
            raise Refusal(
                f"must hold each bond from 1 to {cell} once, but {wrong} {fault} and "
                f"{missing[0]} is missing.",
                "order",
            )
        return self

    def cell_size(self, length: int | None) -> int:
        return len(self.order)

    def circuit(self, gate: Gate | None, length: int | None) -> Circuit:
        return geometry.same_gate_circuit(self.order, _required(gate))


def _letters(word: Any) -> Any:
    """A pattern may be written as one word: 122."""
    is_word = isinstance(word, str) or (isinstance(word, int) and 0 < word < 10**100)
    return list(str(word)) if is_word and str(word).isdigit() else word


class Pattern(Geometry):
    """The lattice cut: the cell's word of τ₁ and τ₂."""

    pattern: Annotated[tuple[Annotated[int, whole(1, 2)], ...], BeforeValidator(_letters)]

    @model_validator(mode="after")
    def _has_both_letters(self) -> Self:
        if len(set(self.pattern)) < 2:
            nearest = [1, *self.pattern[1:-1][:8], 2]
            raise Refusal(
                f"needs both letters, as in {nearest}: with one, no gate could come first.",
                "pattern",
            )
        return self

    def cell_size(self, length: int | None) -> int:
        return len(self.pattern)

    def circuit(self, gate: Gate | None, length: int | None) -> Circuit:
        return geometry.same_gate_circuit(geometry.order_of_pattern(self.pattern), _required(gate))


class Inhomogeneities(Geometry):
    """T(a)⁻¹ T(b), with a and b given by their positions in the cell."""

    inhomogeneities: tuple[Finite, ...]
    propagator: tuple[Position, ...]

    @model_validator(mode="after")
    def _propagates(self) -> Self:
        values = self.inhomogeneities
        if len(set(values)) < 2:
            raise Refusal("needs at least two different values.", "inhomogeneities")
        if len(self.propagator) != 2 or max(self.propagator) > len(values):
            wanted = f"must be two positions in the cell, from 1 to {len(values)}, such as [1, 2]."
            raise Refusal(wanted, "propagator")
        if len({values[position - 1] for position in self.propagator}) == 1:
            reason = "picks one value twice, so T(a)⁻¹ T(b) = 1. Pick positions that differ."
            raise Refusal(reason, "propagator")
        return self

    def cell_size(self, length: int | None) -> int:
        return len(self.inhomogeneities)

    def check_other_keys(self, spin: Spin, special_keys: Collection[str]) -> None:
        super().check_other_keys(spin, special_keys)
        for key in ("tau", "gate"):
            if key in special_keys:
                raise Refusal("the geometry's inhomogeneities set every gate. Remove it.", key)

    def _check_unequal_spins(self, circuit: Circuit) -> None:
        raise Refusal(_ONE_GATE_ON_EACH_BOND, "spins")

    def circuit(self, gate: Gate | None, length: int | None) -> Circuit:
        a, b = (self.inhomogeneities[position - 1] for position in self.propagator)
        return geometry.circuit_of_lines(Lines(self.inhomogeneities, a, b))


class LayerForm(Form):
    bond: Position
    tau: Real | None = None
    gate: GateForm | None = None

    @model_validator(mode="after")
    def _has_one_gate(self) -> Self:
        chosen_gate(self.tau, self.gate)
        return self


class Layers(Geometry):
    """Any periodic circuit: each layer acts on one bond of every cell."""

    cell: Length
    layers: tuple[LayerForm, ...]

    @model_validator(mode="after")
    def _fits_the_cell(self) -> Self:
        if not self.layers:
            raise Refusal("needs at least one layer, such as {bond: 1}.", "layers")
        for position, layer in enumerate(self.layers, start=1):
            if layer.bond > self.cell:
                reason = f"must be from 1 to the cell's {self.cell}, not {layer.bond}."
                raise Refusal(reason, "layers", str(position), "bond")
        return self

    def cell_size(self, length: int | None) -> int:
        return self.cell

    def xxz_gates_by_bond(self, gate: GateForm | None) -> list[list[XXZForm]]:
        bonds = defaultdict[int, list[XXZForm]](list)
        for layer in self.layers:
            own = None if layer.tau is not None else layer.gate or gate
            if not isinstance(own, XXZForm):
                return []
            bonds[layer.bond].append(own)
        return [bonds[bond] for bond in sorted(bonds)] if len(bonds) == self.cell else []

    def advice(self, spin: Spin, special_keys: Collection[str]) -> Iterator[Advice]:
        if all(layer.tau is not None or layer.gate for layer in self.layers):
            for key in ("tau", "gate"):
                if key in special_keys:
                    yield Advice(key, f"{key} has no effect: every layer has a gate of its own.")
        if idle := set(range(1, self.cell + 1)) - {layer.bond for layer in self.layers}:
            sentence = f"no layer acts on bond {min(idle)} of the cell, so no spin can cross it."
            yield Advice("geometry.layers", sentence)

    def circuit(self, gate: Gate | None, length: int | None) -> Circuit:
        layers = (
            Layer(layer.bond, _required(chosen_gate(layer.tau, layer.gate) or gate))
            for layer in self.layers
        )
        return Circuit(self.cell, tuple(layers))


_FORMS = (Shift, Staircase, Order, Pattern, Inhomogeneities, Layers)
_FORM_OF_KEY = {key: form for form in _FORMS for key in form.model_fields}
_ALL_FORMS = ", ".join([*NAMED, *(f"{{{', '.join(form.model_fields)}}}" for form in _FORMS)])


def geometry_form(data: Any) -> Geometry:
    """The geometry that a name or a mapping describes."""
    if isinstance(data, str) and not any(letter.isdigit() for letter in data):
        data = NAMED[one_of(data, NAMED)]
    if not isinstance(data, dict) or not data:
        raise Refusal(f"must be written like {{q: 3, r: 1}}. The forms are: {_ALL_FORMS}.")
    refuse_unknown_keys(data, _FORM_OF_KEY)
    forms = {_FORM_OF_KEY[key]: key for key in data}
    if len(forms) > 1:
        keys = " and ".join(forms.values())
        raise Refusal(f"{keys} belong to different forms. The forms are: {_ALL_FORMS}.")
    return next(iter(forms)).of(data)
