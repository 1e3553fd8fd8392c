"""The time and memory that the engines take at a given bond."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from circuitsim.arrays import Integers, Reals
from circuitsim.circuit.spin import HALVES, Pair
from circuitsim.engines.cost_constants import FITTED
from circuitsim.engines.protocol import Truncation


@dataclass(frozen=True)
class MpsCost:
    """At bond D an update takes Σ milliseconds[n]·(D/100)ⁿ and `workspace_bytes`·D².

    A site holds `site_bytes`·D².
    """

    milliseconds: tuple[float, ...]
    site_bytes: float
    workspace_bytes: float
    library_bytes: float

    def seconds(self, bond_dimension: Integers | Reals) -> Reals:
        return np.asarray(1e-3 * polyval(bond_dimension / 100, self.milliseconds), dtype=float)


def mps_cost(engine: str, truncation: Truncation, spins: Pair = HALVES) -> MpsCost:
    """Higher spins have more operators, and every cost grows as some power of their number."""
    is_svd, is_su2 = truncation.method == "svd", truncation.symmetry == "su2"
    kind = engine if engine != "blocks" else "svd" if is_svd else truncation.symmetry
    more = spins[0].dimension * spins[1].dimension / 4
    of_all, *of_bond = FITTED["milliseconds by spins"]
    site, of_site = FITTED[f"site bytes {kind}"]
    library, workspace = FITTED[f"bytes {kind}"]
    tables, *of_workspace = FITTED["bytes by spins"]
    terms = enumerate(FITTED[f"milliseconds {kind}"])
    return MpsCost(
        tuple(term * more ** (of_all + n * of_bond[is_su2]) for n, term in terms),
        site * more**of_site,
        workspace * more ** of_workspace[is_su2],
        library + tables * (more**2 - 1),
    )
