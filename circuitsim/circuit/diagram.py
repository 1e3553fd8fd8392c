"""A stretch of one period laid out for drawing, and its drawing in text. Time runs upward."""

from collections.abc import Sequence
from dataclasses import dataclass

from circuitsim.circuit.gates import FSim, Gate, Heisenberg, TrotterGate
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.spin import Spin

MOST_SITES, USUAL_SITES, MOST_ROWS = 20, 12, 48


@dataclass(frozen=True)
class Row:
    """One layer. Bond 0 joins the first site to the one west of it."""

    number: int
    bonds: range
    gate: str
    letters: tuple[int, ...] | None  # of the sites' lines, after the layer


@dataclass(frozen=True)
class Diagram:
    """The layers that touch the first `sites` sites, with lines numbered by inhomogeneity."""

    sites: int
    letters: tuple[int, ...] | None  # before the first layer
    rows: tuple[Row, ...]
    omitted: str  # what is not shown, if anything
    spins: tuple[Spin, ...] | None = None  # before the first layer, where they differ

    def __str__(self) -> str:
        lines = [f"({self.omitted})"] if self.omitted else []
        for row in reversed(self.rows):
            picture = "━" if 0 in row.bonds else " "
            for site in range(1, self.sites + 1):
                ending = "┥" if site - 1 in row.bonds else "│"
                picture += "┝━━" if site in row.bonds else f"{ending}  "
            lines.append(f"layer {row.number:<3} {picture[:-1]}  {row.gate}")
        spins = self.spins and [
            str(spin).replace("1/2", "½").replace("3/2", "1½") for spin in self.spins
        ]
        rulers = {"spin": spins, "line": self.letters, "site": range(1, self.sites + 1)}
        for name, numbers in rulers.items():
            if numbers is not None:
                lines.append(f"{name:9}" + "".join(f"{number:>3}" for number in numbers))
        return "\n".join(lines)


def diagram_of(circuit: Circuit, length: int | None, letters: Sequence[int] | None) -> Diagram:
    """The whole ring if it is short, and else its first cells. `letters` are those of one cell."""
    cell = circuit.cell
    sites = min(cell * -(-USUAL_SITES // cell), cell * (MOST_SITES // cell) or MOST_SITES)
    if length is not None and length <= MOST_SITES:
        sites = length
    word, matrices = list(letters or ()), dict[Gate, int]()

    def shown() -> tuple[int, ...] | None:
        return tuple(word[site % cell] for site in range(sites)) if word else None

    start, rows = shown(), []
    for number, layer in enumerate(circuit.layers, start=1):
        if word:
            west, east = layer.bond - 1, layer.bond % cell
            word[west], word[east] = word[east], word[west]
        if bonds := circuit.bonds(layer, 0, sites):
            rows.append(Row(number, bonds, _label(layer.gate, matrices), shown()))
    omitted = []
    if sites < (length or cell):
        omitted.append(f"the first {sites} of {length or cell} sites")
    if len(rows) > MOST_ROWS:
        omitted.append(f"the first {MOST_ROWS} of {len(rows)} layers on these sites")
    spins = (circuit.spins * sites)[:sites] if circuit.has_unequal_spins else None
    return Diagram(sites, start, tuple(rows[:MOST_ROWS]), "; ".join(omitted), spins)


def _label(gate: Gate, matrices: dict[Gate, int]) -> str:
    if isinstance(gate, Heisenberg):
        return f"τ = {gate.tau:z.10g}"
    if isinstance(gate, FSim):
        return f"fSim({gate.theta:.6g}, {gate.phi:.6g})"
    if isinstance(gate, TrotterGate):
        return _trotter_label(gate)
    return f"matrix {matrices.setdefault(gate, len(matrices) + 1)}"


def _trotter_label(gate: TrotterGate) -> str:
    """The angles of an XXZ gate, which are its terms times its time. Any other shows its time."""
    if all(each.is_xxz for each in (gate.coupling, *gate.fields) if each):
        xy, zz = gate.coupling.xxz if gate.coupling else (0.0, 0.0)
        angles = {"xy": xy * gate.time, "zz": zz * gate.time}
        parts = [f"{name} {angle:.4g}" for name, angle in angles.items() if angle]
        if any(gate.fields):
            west, east = (each.field * gate.time if each else 0.0 for each in gate.fields)
            parts.append(f"h ({west:z.4g}, {east:z.4g})")
    else:
        held = {"coupling": gate.coupling, "fields": any(gate.fields)}
        parts = [f"{' and '.join(name for name in held if held[name])} for t = {gate.time:.4g}"]
    if gate.swaps:
        parts.append("swap")
    return ", ".join(parts) or "idle"
