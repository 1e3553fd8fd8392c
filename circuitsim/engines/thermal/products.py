"""An automaton on the sites of a cell: its expectation value, and its product with them.

Both carry an ancilla eastward as a site in east form, which `joined` steps past the next site.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from circuitsim.arrays import Integers, Reals
from circuitsim.circuit.spin import Spin
from circuitsim.engines.blocks.dense import bond_of, empty_site
from circuitsim.engines.blocks.join import in_west_form, joined
from circuitsim.engines.blocks.stretch import sectors_of
from circuitsim.engines.blocks.symmetries import Symmetry
from circuitsim.engines.blocks.tables import Fusion, tables
from circuitsim.engines.blocks.tensors import BlockMatrix, Site, empty_matrix, fused_leg, plain_leg
from circuitsim.engines.thermal.automaton import IDLE, Automaton, Step, Track, step_mixing


def overlap(
    automaton: Automaton, bras: Sequence[Site], kets: Sequence[Site], symmetry: Symmetry, spin: Spin
) -> float:
    """⟨bra|O|ket⟩ for one site, without the automaton's constant.

    The overlap of the two states must be the squared weights of the bra on the west of every bond,
    and the identity on its east.
    """
    sectors = sectors_of(kets)
    known = tables(symmetry, sectors, (spin, spin))
    fusion, length = known.fusion, len(kets)
    west_forms = [in_west_form(site.tensor, known) for site in bras]

    @cache
    def before(site: int, track: Track) -> BlockMatrix | None:
        """All sites west of one, contracted, as (bra's bond) × (ancilla, ket's bond)."""
        if track != IDLE:
            return after((site - 1) % length, track)
        start = _zeros(bras[site].tensor.rows, kets[site].tensor.rows, fusion)
        for block, weights in zip(_blocks(start), _by_sector(bras[site]), strict=False):
            np.fill_diagonal(block, weights**2)
        return start

    def after(site: int, track: Track) -> BlockMatrix | None:
        thetas = [
            joined(west, kets[site].tensor, known, step_mixing(step, symmetry, sectors))
            for step in automaton.steps(site, track)
            if (west := before(site, step.source))
        ]
        if not thetas:
            return None
        theta = thetas[0]._replace(flat=np.sum([each.flat for each in thetas], axis=0))
        new = _zeros(west_forms[site].columns, theta.columns, fusion)
        for block, bra, ket in zip(*map(_blocks, (new, west_forms[site], theta)), strict=False):
            block[:] = bra.conj().T @ ket
        return new

    total = 0.0
    for end in filter(None, (after(site, IDLE) for site in range(length))):
        total += sum(fusion.shares[c] * block.trace().real for c, block in enumerate(_blocks(end)))
    before.cache_clear()  # It refers to itself, and would hold its arrays until a collection.
    return float(total) / length


class _States(NamedTuple):
    """For each sector, the `places` of some states of (ancilla, bond), and their `weights`."""

    places: list[Integers]
    weights: list[Reals]


def multiplied(
    automaton: Automaton,
    factor: float,
    sites: Sequence[Site],
    symmetry: Symmetry,
    spin: Spin,
    floor: float,
    most: int,
) -> list[Site]:
    """The sites times exp(factor·O), to first order in each term and to all orders in their number.

    The new bonds begin with the old ones. Each track adds its `most` heaviest multiplets above
    `floor`. The sites are not in canonical form, and their weights are estimates.
    """
    sectors = sectors_of(sites) + 4 * (spin.dimension // 4 + 1)  # An ancilla reaches further ones.
    known = tables(symmetry, sectors, (spin, spin))
    fusion, length = known.fusion, len(sites)

    @cache
    def stepped(site: int, step: Step) -> BlockMatrix:
        """A site after a step, as (new bond, site) × (ancilla, old bond)."""
        kept = states(site, step.source).places
        rows = np.array([(0, len(places)) for places in kept])
        selection = _zeros(rows, sites[site].tensor.rows, fusion)
        for block, places in zip(_blocks(selection), kept, strict=False):
            block[np.arange(len(places)), places] = factor if step.source == IDLE else 1.0
        return joined(selection, sites[site].tensor, known, step_mixing(step, symmetry, sectors))

    @cache
    def states(site: int, track: Track) -> _States:
        """The states of a track on the bond west of a site."""
        if track == IDLE:
            weights = _by_sector(sites[site])
            return _States([np.arange(len(each)) for each in weights], weights)
        west = (site - 1) % length
        widths = fused_leg(sites[site].tensor.rows, fusion.east)[:, -1]
        squares = [np.zeros(width) for width in widths]
        for step in automaton.steps(west, track):
            weights = states(west, step.source).weights
            for c, block in enumerate(_blocks(stepped(west, step))):
                by_row = [weights[a] for a in fusion.west[c] if 0 <= a < len(weights)]
                squares[c] += np.concatenate([[], *by_row]) ** 2 @ abs(block) ** 2
        ranked = np.sort(np.concatenate(squares))[::-1]
        level = max(floor**2, (1 + 1e-6) * ranked[most] if most < len(ranked) else 0.0)
        places = [np.flatnonzero(each > level) for each in squares]
        return _States(places, [np.sqrt(s[p]) for s, p in zip(squares, places, strict=True)])

    def bond(site: int) -> dict[Track, _States]:
        return {track: states(site, track) for track in (IDLE, *automaton.tracks(site - 1))}

    def product(site: int) -> Site:
        west, east = bond(site), bond((site + 1) % length)
        parts = [(IDLE, IDLE, in_west_form(sites[site].tensor, known))]
        for track in east:
            parts += [(s.source, track, stepped(site, s)) for s in automaton.steps(site, track)]
        return _direct_sum(west, east, parts, symmetry, spin)

    products = list(map(product, range(length)))
    stepped.cache_clear()
    return products


def _direct_sum(
    west: dict[Track, _States],
    east: dict[Track, _States],
    parts: list[tuple[Track, Track, BlockMatrix]],
    symmetry: Symmetry,
    spin: Spin,
) -> Site:
    """One site in west form, from its parts between the tracks of its two bonds."""
    (tops, west_bond), (lefts, east_bond) = _offsets(west), _offsets(east)
    whole = empty_site(symmetry, "west", spin, west_bond, east_bond)
    whole.flat[:] = 0
    segments = tables(symmetry, 4 * (len(whole.rows) // 4 + 1), (spin, spin)).fusion.west
    for source, target, part in parts:
        if source not in west:  # No step leads there.
            continue
        blocks = zip(_blocks(whole), _blocks(part), east[target].places, strict=False)
        for c, (block, entries, places) in enumerate(blocks):
            columns = slice(lefts[target][c], lefts[target][c] + len(places))
            for s in np.flatnonzero(np.diff(part.rows[c])):
                first, last = part.rows[c, s : s + 2]
                top = whole.rows[c, s] + tops[source][segments[c, s]]
                block[top : top + last - first, columns] += entries[first:last, places]
    weights = [
        each.weights[c] for c in range(len(west_bond)) for each in west.values() if c < len(each[0])
    ]
    return Site(whole, np.concatenate(weights))


def _offsets(tracks: dict[Track, _States]) -> tuple[dict[Track, Integers], tuple[int, ...]]:
    """Where the states of each track begin in each sector of a bond, and that bond."""
    total, offsets = np.zeros(max(len(each.places) for each in tracks.values()), np.int64), {}
    for track, each in tracks.items():
        offsets[track] = total.copy()
        total[: len(each.places)] += [len(places) for places in each.places]
    return offsets, tuple(np.trim_zeros(total, "b").tolist())


def _zeros(west: Integers, east: Integers, fusion: Fusion) -> BlockMatrix:
    """An ancilla in east form, between the bonds of two legs."""
    matrix = empty_matrix(plain_leg(west), fused_leg(plain_leg(east), fusion.east), fusion.parts)
    matrix.flat[:] = 0
    return matrix


def _blocks(matrix: BlockMatrix) -> list[NDArray[Any]]:
    """Views of its blocks, each real or complex."""
    starts, blocks = matrix.starts.tolist(), []
    for c in range(len(starts) - 1):
        flat = matrix.flat[starts[c] : starts[c + 1]]
        entries = flat.view(np.complex128) if matrix.parts[c] == 2 else flat
        blocks.append(entries.reshape(matrix.rows[c, -1], matrix.columns[c, -1]))
    return blocks


def _by_sector(site: Site) -> list[Reals]:
    return np.split(site.weights, np.cumsum(bond_of(site))[:-1])
