"""Consecutive sites as the named arrays of a checkpoint, and back."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from circuitsim.circuit.spin import Spin
from circuitsim.engines.blocks.dense import Bond, empty_site, form_of
from circuitsim.engines.blocks.symmetries import Symmetry
from circuitsim.engines.blocks.tensors import Site
from circuitsim.engines.protocol import Snapshot


def site_arrays(
    sites: Iterable[Site], bonds: Sequence[Bond], first: int
) -> Iterator[tuple[str, NDArray[Any]]]:
    """Sites are numbered from `first`, and `bonds` lie on their west."""
    sectors = max(map(len, bonds), default=1)
    padded = [(*bond, *[0] * (sectors - len(bond))) for bond in bonds]
    yield "bonds", np.array(padded, dtype=np.int64).reshape(-1, sectors)
    west_forms = []
    for j, site in enumerate(sites, start=first):
        west_forms.append(form_of(site.tensor) == "west")
        yield f"site_{j}", np.concatenate([site.weights, site.tensor.flat])
    yield "west_form", np.array(west_forms, dtype=np.int8)


def stored_bonds(snapshot: Snapshot) -> list[Bond]:
    return [tuple(np.trim_zeros(row, "b").tolist()) for row in snapshot["bonds"]]


def stored_sites(
    snapshot: Snapshot, symmetry: Symmetry, spins: Iterable[Spin], bonds: Sequence[Bond], first: int
) -> Iterator[Site]:
    """The sites between these bonds, one at a time."""
    for i, (west_form, spin) in enumerate(zip(snapshot["west_form"], spins, strict=True)):
        stored, west = snapshot[f"site_{first + i}"], bonds[i]
        tensor = empty_site(symmetry, "west" if west_form else "east", spin, west, bonds[i + 1])
        tensor.flat[:] = stored[sum(west) :]
        yield Site(tensor, stored[: sum(west)].copy())
