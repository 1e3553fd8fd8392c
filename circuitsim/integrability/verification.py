"""Checking a circuit: the ring to check it on, the verdict, and what limits its meaning."""

import textwrap
from dataclasses import dataclass, replace
from itertools import groupby, product

import numpy as np

from circuitsim.circuit import geometry
from circuitsim.circuit.classes import shortest_period
from circuitsim.circuit.merging import ROUNDING
from circuitsim.circuit.schedule import Circuit
from circuitsim.errors import InputError
from circuitsim.integrability.identities import IDENTITIES, distinct_eigenvalues, residuals
from circuitsim.integrability.transfer import TOLERANCE, TransferMatrices, find_transfer_matrices
from circuitsim.integrability.vertex import Rational

# Rings, in sites: the shortest that tests much, the one used in place of a long chain, the longest.
SHORTEST, USUAL, LONGEST = 6, 12, 20
USUAL_FOR_ALL_ORDERS, LONGEST_FOR_ALL_ORDERS = 10, 12


@dataclass(frozen=True)
class Verification:
    """The residual of each identity on a ring of L sites, at its worst over the circuits checked.

    `inhomogeneities` (of one cell) and `powers`, in 𝕌 = Π T(ν)^power, are None unless one circuit
    was checked and has transfer matrices. The six-vertex model names its two lines 0 and 1.
    `distinct_eigenvalues` counts those of T among the `sector_size` states with `magnons` magnons.
    """

    residuals: dict[str, float]
    L: int
    model: str
    circuits: int = 1
    inhomogeneities: tuple[float, ...] | None = None
    powers: dict[float, int] | None = None
    distinct_eigenvalues: int | None = None
    sector_size: int | None = None
    magnons: int | None = None
    notes: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return all(residual < TOLERANCE for residual in self.residuals.values())

    def __repr__(self) -> str:
        return str(self)

    def __str__(self) -> str:
        subject = "One circuit" if self.circuits == 1 else f"All {self.circuits} gate orders"
        rows = [f"{subject} on a ring of {self.L} sites, with {self.model} transfer matrices"]
        if self.inhomogeneities is not None and self.powers is not None:
            factors = sorted(self.powers.items(), key=lambda item: item[1])
            terms = [f"T({nu:.10g})" + (f"^{k}" if k != 1 else "") for nu, k in factors]
            word = ", ".join(f"{nu:.10g}" for nu in self.inhomogeneities)
            rows.append(f"ν = ({word}) in each cell, and 𝕌 = {' '.join(terms) or 1}")
        rows.append("")
        for name, residual in self.residuals.items():
            verdict = "ok" if residual < TOLERANCE else "FAILS"
            rows.append(f"  {name:20}{residual:7.1e}  {verdict:7}{IDENTITIES[name]}")
        rows.append("")
        if self.distinct_eigenvalues is not None:
            rows.append(
                f"T has {self.distinct_eigenvalues} distinct eigenvalues on the "
                f"{self.sector_size} states with {self.magnons} magnons."
            )
        verdict = "Passed: every" if self.passed else "Failed: not every"
        notes = [textwrap.fill(note, 100) for note in self.notes]
        return "\n".join([*rows, *notes, f"{verdict} residual is below {TOLERANCE:g}."])


def verify_circuit(circuit: Circuit, length: int | None = None) -> Verification:
    """Check one circuit on a ring of `length` sites, or on one that stands in for it."""
    circuit, notes = _with_short_cell(circuit)
    ring = _ring_length(circuit.cell, length)
    stand_in = f"ring of {ring} sites" if notes else f"ring of {ring} sites, with the same cell,"
    if length is not None and length > LONGEST:
        notes += (f"L = {length} is over {LONGEST}, so a shorter {stand_in} was checked.",)
    elif length is not None and length < ring:
        notes += (f"L = {length} would test too little, so a longer {stand_in} was checked.",)
    family = find_transfer_matrices(circuit)
    found = Verification(residuals(circuit, family, ring), ring, _name(family), notes=notes)
    if not family.fits:
        return replace(found, notes=(*notes, _note_on_miss(family)))
    distinct, size, magnons = distinct_eigenvalues(family, ring)
    return replace(
        found,
        inhomogeneities=family.word,
        powers=family.powers,
        distinct_eigenvalues=distinct,
        sector_size=size,
        magnons=magnons,
        notes=notes + _notes_on_fit(circuit, family),
    )


def verify_all_orders(circuit: Circuit, length: int | None = None) -> Verification:
    """Check the gate of a circuit in each of the 2^L − 2 patterns of a ring."""
    gate, *others = {layer.gate for layer in circuit.layers}
    if others:
        raise InputError("checking all orders needs one gate, and these layers have several.")
    ring, notes = length or USUAL_FOR_ALL_ORDERS, []
    if ring > LONGEST_FOR_ALL_ORDERS:
        ring = USUAL_FOR_ALL_ORDERS
        notes.append(
            f"L = {length} is over {LONGEST_FOR_ALL_ORDERS}, so a shorter ring was checked."
        )
    patterns = [word for word in product((1, 2), repeat=ring) if len(set(word)) == 2]
    table = []
    for pattern in patterns:
        ordered = geometry.same_gate_circuit(geometry.order_of_pattern(pattern), gate)
        family = find_transfer_matrices(ordered)
        table.append(list(residuals(ordered, family, ring).values()))
    worst = dict(zip(IDENTITIES, np.max(table, axis=0).tolist(), strict=True))
    return Verification(worst, ring, _name(family), len(patterns), notes=tuple(notes))


def _with_short_cell(circuit: Circuit) -> tuple[Circuit, tuple[str, ...]]:
    """The circuit itself if its cell fits on a ring, and else a smaller one of its kind."""
    if circuit.cell <= LONGEST:
        return circuit, ()
    lines, pattern = circuit.lines, geometry.pattern_of_circuit(circuit)
    q = shortest_period(lines.inhomogeneities if lines else pattern or tuple(range(circuit.cell)))
    note = f"The cell of {circuit.cell} sites repeats its first {q}, which were checked."
    if lines and q <= LONGEST:
        shorter = replace(lines, inhomogeneities=lines.inhomogeneities[:q])
        return geometry.circuit_of_lines(shorter), (note,)
    if pattern and q <= LONGEST:
        order = geometry.order_of_pattern(pattern[:q])
    elif pattern and len(list(groupby(pattern))) <= 3:
        p = min(max(round(USUAL * pattern.count(1) / circuit.cell), 1), USUAL - 1)
        note = f"A double staircase has no shorter cell, so it was scaled down to p = {p}."
        order = geometry.order_of_staircase(p, USUAL)
    else:
        raise InputError(
            f"the cell has {circuit.cell} sites, and the longest ring that can be checked has "
            f"{LONGEST}. Check the same gates in a shorter cell."
        )
    return geometry.same_gate_circuit(order, circuit.layers[0].gate), (note,)


def _ring_length(cell: int, length: int | None) -> int:
    wanted = USUAL if length is None or length > LONGEST else max(length, SHORTEST)
    cells = -(-wanted // cell)
    return cell * min(cells, LONGEST // cell)


def _name(family: TransferMatrices) -> str:
    return "Heisenberg" if isinstance(family.model, Rational) else "six-vertex"


def _note_on_miss(family: TransferMatrices) -> str:
    if isinstance(family.model, Rational):
        reason = "no periodic inhomogeneities have the gates' τ as their differences"
    else:
        reason = "layers that are not all Heisenberg must be one gate or its inverse, on two lines"
    return (
        f"There is no transfer matrix of this kind: {reason}. The residuals are those of a near "
        "miss. This is not a proof of chaos."
    )


def _notes_on_fit(circuit: Circuit, family: TransferMatrices) -> tuple[str, ...]:
    notes = []
    if family.moved:
        notes.append(
            f"The period was taken to start after its first {len(family.moved)} layer(s), which "
            "merge with its last. That changes the basis and not the spectrum."
        )
    elif len(family.layers) < len(circuit.layers):
        notes.append("Gates that follow each other on a bond were merged, and idle ones dropped.")
    if all(abs(layer.gate.matrix[1, 2]) < ROUNDING for layer in family.layers):
        notes.append("No gate moves any spin, so this circuit is trivially integrable.")
    return tuple(notes)
