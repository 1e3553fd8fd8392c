"""Between blocks and dense tensors: product sites, single components, and whole sites."""

from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import accumulate, product

import numpy as np

from circuitsim.arrays import Integers, Reals
from circuitsim.circuit.spin import HALF, Spin
from circuitsim.engines.blocks.basis import BACKGROUND, SPIN, SiteBasis
from circuitsim.engines.blocks.symmetries import Symmetry
from circuitsim.engines.blocks.tables import (
    SMALLEST_WEIGHT,
    Component,
    Plane,
    SiteForm,
    dense_planes,
    tables,
)
from circuitsim.engines.blocks.tensors import BlockMatrix, Site, empty_matrix, fused_leg

Bond = tuple[int, ...]
"""The number of multiplets in sectors 0, 1, 2, … of a bond."""


@cache
def component(symmetry: Symmetry, form: SiteForm, rank: int) -> Component:
    """Where a form holds the diagonal operator of a rank, for any spin that has one."""
    spin = Spin(max(rank + 1, 2))
    entry = symmetry.source_state, *spin.multiplets[rank][0], 0
    (found,) = (
        Component(plane, float(tensor[entry]))
        for plane, tensor in dense_planes(symmetry, form, spin, symmetry.source, 0)
        if abs(tensor[entry]) > SMALLEST_WEIGHT
    )
    return found


def amplitude(matrix: BlockMatrix, component: Component) -> float:
    """The entry of a component between the two protected states."""
    return component.coefficient * matrix.flat.item(_corner(matrix, component.plane))


def add_amplitude(matrix: BlockMatrix, component: Component, amount: float) -> None:
    """Raise the `amplitude` of a component, in place."""
    matrix.flat[_corner(matrix, component.plane)] += amount / component.coefficient


def _corner(matrix: BlockMatrix, plane: Plane) -> int:
    """Where the first entry of a real plane is stored."""
    (c, s, t, _), (_, rows, columns, _, starts) = plane, matrix
    return starts.item(c) + rows.item(c, s) * columns.item(c, -1) + columns.item(c, t)


def form_of(site: BlockMatrix) -> SiteForm:
    return "west" if site.rows.shape[1] > 2 else "east"


@lru_cache(maxsize=4096)
def bond_size(symmetry: Symmetry, bond: Bond) -> int:
    """As `max_bond` counts it, with the protected states as one."""
    return sum(n * symmetry.sector(c).size for c, n in enumerate(bond)) - symmetry.source


def bond_of(site: Site) -> Bond:
    """The one on its west."""
    sizes = site.tensor.rows[:, 1].tolist()
    while len(sizes) > 1 and not sizes[-1]:
        sizes.pop()
    return tuple(sizes)


def empty_site(
    symmetry: Symmetry, form: SiteForm, spin: Spin, west: Bond, east: Bond
) -> BlockMatrix:
    fusion = tables(symmetry, max(len(west), len(east)), (spin, spin)).fusion
    rows, columns = (np.array([(0, size) for size in bond]) for bond in (west, east))
    if form == "west":
        return empty_matrix(fused_leg(rows, fusion.west), columns, fusion.parts)
    return empty_matrix(rows, fused_leg(columns, fusion.east), fusion.parts)


def product_site(symmetry: Symmetry, spin: Spin, diagonal: Sequence[float]) -> Site:
    """An uncorrelated site, from its components along the diagonal operators of rank 0, 1, …."""
    bond = (1,) * symmetry.protected
    tensor = empty_site(symmetry, "west", spin, bond, bond)
    tensor.flat[:] = 0
    tensor.flat[tensor.starts[:-1]] = diagonal[BACKGROUND]
    for rank, value in enumerate(diagonal[SPIN:], start=SPIN):
        plane, coefficient = component(symmetry, "west", rank)
        view(tensor, plane)[:] = value / coefficient
    return Site(tensor, np.ones(len(bond)))


def diagonal_parts(symmetry: Symmetry, site: BlockMatrix) -> tuple[Reals, Reals]:
    """The matrices of a site of ρ in sector 0, for the background and for the spin."""
    parts = (component(symmetry, form_of(site), s) for s in (BACKGROUND, SPIN))
    one, z = (coefficient * view(site, plane) for plane, coefficient in parts)
    return one, z


def pauli_tensor(symmetry: Symmetry, site: BlockMatrix, basis: SiteBasis) -> Reals:
    """The tensor (west, Pauli, east) of a spin ½, on the bonds' states sector by sector."""
    west, east = _first_states(symmetry, site.rows), _first_states(symmetry, site.columns)
    components = basis.pauli_components
    dense = np.zeros((west[-1], len(components), east[-1]))
    for a, b in product(*(np.flatnonzero(leg[:, 1]).tolist() for leg in (site.rows, site.columns))):
        states = slice(*west[a : a + 2]), slice(None), slice(*east[b : b + 2])
        for plane, unit in dense_planes(symmetry, form_of(site), HALF, a, b):
            dense[states] += np.kron(view(site, plane)[:, None], components @ unit)
    return dense


def end_vectors(symmetry: Symmetry) -> tuple[Reals, Reals]:
    """What closes the bonds at the two ends of the chain, so that it holds all of ρ.

    Under linear response ρ is the background, from sector 0, plus the operator from the source.
    """
    size = sum(symmetry.sector(c).dimension for c in range(symmetry.protected))
    west, east = np.eye(size)[[0, 0]]
    west[size - symmetry.sector(symmetry.source).dimension + symmetry.source_state] = 1
    return west, east


def _first_states(symmetry: Symmetry, leg: Integers) -> list[int]:
    return [0, *accumulate(n * symmetry.sector(c).dimension for c, n in enumerate(leg[:, 1]))]


def view(matrix: BlockMatrix, plane: Plane) -> Reals:
    """The entries of a plane, to read or write."""
    (c, s, t, part), rows, columns = plane, matrix.rows, matrix.columns
    block = matrix.flat[matrix.starts[c] : matrix.starts[c + 1]].reshape(rows[c, -1], -1)
    step = matrix.parts[c]
    return block[rows[c, s] : rows[c, s + 1], part::step][:, columns[c, t] : columns[c, t + 1]]
