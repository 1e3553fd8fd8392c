"""Checking a circuit: the ring to check it on, the verdict, and what limits its meaning."""

import math
import textwrap
from dataclasses import dataclass, replace
from itertools import groupby, product

import numpy as np

from circuitsim.circuit import geometry
from circuitsim.circuit.classes import shortest_period
from circuitsim.circuit.gates import Heisenberg, hops
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.spin import HALF
from circuitsim.errors import InputError
from circuitsim.integrability.identities import IDENTITIES, distinct_eigenvalues, residuals
from circuitsim.integrability.transfer import TOLERANCE, TransferMatrices, find_transfer_matrices
from circuitsim.integrability.vertex import SixVertex, TwoSpins

# The lengths of rings: the shortest that is a real test, the one that stands in for a long chain,
# and the longest allowed. For higher spins, the last two shrink to rings with as many states.
SHORTEST, USUAL, LONGEST = 6, 12, 20
USUAL_FOR_ALL_ORDERS, LONGEST_FOR_ALL_ORDERS = 10, 12


@dataclass(frozen=True)
class Verification:
    """The residual of each identity on a ring of L sites, at its worst over the circuits checked.

    `inhomogeneities` (of one cell) and `powers`, in 𝕌 = Π T(ν)^power, are None unless one circuit
    was checked and has transfer matrices. Six-vertex gates and unequal spins have lines 0 and 1.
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
    ring, longest = _ring_length(circuit, length), _sites(circuit, LONGEST)
    stand_in = f"ring of {ring} sites" if notes else f"ring of {ring} sites, with the same cell,"
    if length is not None and length > longest:
        notes += (f"L = {length} is over {longest}, so a shorter {stand_in} was checked.",)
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
    usual, longest = (_sites(circuit, n) for n in (USUAL_FOR_ALL_ORDERS, LONGEST_FOR_ALL_ORDERS))
    ring, notes = length or usual, []
    if ring > longest:
        ring = usual
        notes.append(f"L = {length} is over {longest}, so a shorter ring was checked.")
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
    longest, usual = _sites(circuit, LONGEST), max(_sites(circuit, USUAL), SHORTEST)
    if circuit.cell <= longest:
        return circuit, ()
    lines, pattern = circuit.lines, geometry.pattern_of_circuit(circuit)
    q = shortest_period(lines.inhomogeneities if lines else pattern or tuple(range(circuit.cell)))
    note = f"The cell of {circuit.cell} sites repeats its first {q}, which were checked."
    if lines and q <= longest:
        shorter = replace(lines, inhomogeneities=lines.inhomogeneities[:q])
        return geometry.circuit_of_lines(shorter).on_spins(circuit.movers), (note,)
    if pattern and q <= longest:
        order = geometry.order_of_pattern(pattern[:q])
    elif pattern and len(list(groupby(pattern))) <= 3:
        p = min(max(round(usual * pattern.count(1) / circuit.cell), 1), usual - 1)
        note = f"A double staircase has no shorter cell, so it was scaled down to p = {p}."
        order = geometry.order_of_staircase(p, usual)
    else:
        raise InputError(
            f"the cell has {circuit.cell} sites, and the longest ring that can be checked has "
            f"{longest}. Check the same gates in a shorter cell."
        )
    return geometry.same_gate_circuit(order, circuit.layers[0].gate), (note,)


def _sites(circuit: Circuit, halves: int) -> int:
    """How many sites of a circuit have no more states than so many of spin ½."""
    bits = sum(math.log2(spin.dimension) for spin in circuit.spins)
    return int(halves * circuit.cell / bits)


def _ring_length(circuit: Circuit, length: int | None) -> int:
    cell, longest = circuit.cell, _sites(circuit, LONGEST)
    wanted = _sites(circuit, USUAL) if length is None or length > longest else length
    return cell * max(min(-(-max(wanted, SHORTEST) // cell), longest // cell), 1)


def _name(family: TransferMatrices) -> str:
    return "six-vertex" if isinstance(family.model, SixVertex) else "Heisenberg"


def _note_on_miss(family: TransferMatrices) -> str:
    if family.model.spin_of(0) != HALF and not all(
        isinstance(layer.gate, Heisenberg) for layer in family.layers
    ):
        reason = "above spin 1/2, only the gate of tau is recognised"
    elif not isinstance(family.model, SixVertex):
        reason = "no periodic inhomogeneities have the gates' τ as their differences"
    else:
        reason = "layers that are not all Heisenberg must be one gate or its inverse, on two lines"
    return (
        f"There is no transfer matrix of this kind: {reason}. The residuals are those of a near "
        "miss. This is not a proof of chaos."
    )


def _notes_on_fit(circuit: Circuit, family: TransferMatrices) -> tuple[str, ...]:
    notes = []
    if isinstance(family.model, TwoSpins):
        first, second = family.model.gate.spins
        notes.append(
            f"Line 0 has spin {first} and line 1 spin {second}, with the inhomogeneities 0 and τ. "
            "The auxiliary spin of each T is that of its line."
        )
    if family.moved:
        notes.append(
            f"The period was taken to start after its first {len(family.moved)} layer(s), which "
            "merge with its last. That changes the basis and not the spectrum."
        )
    elif len(family.layers) < len(circuit.layers):
        notes.append("Gates that follow each other on a bond were merged, and idle ones dropped.")
    if not any(hops(layer.gate) for layer in family.layers):
        notes.append("No gate moves any spin, so this circuit is trivially integrable.")
    return tuple(notes)
