"""The work of a domain wall, foreseen without running it.

Bonds are full only in the core, where spin has moved. Between that and the front of the
correlations they are smaller, and beyond the front the engine `blocks` applies no gates.
"""

import math

import numpy as np

from circuitsim.arrays import Reals
from circuitsim.circuit.light_cone import cone_sizes
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.wall import DomainWall
from circuitsim.engines.blocks.outer_bonds import tapered_bonds, unmoved_fraction
from circuitsim.engines.cost import Work
from circuitsim.engines.protocol import Truncation
from circuitsim.experiments.work import grown_bond, interaction

# A front that has come n sites has a tail of TAIL·n^(1/3) more.
TAIL = 3
# Where spin lags behind such a front, the core reaches CORE·n^(2/3) sites.
CORE = 2


def wall_work(
    circuit: Circuit, wall: DomainWall, periods: int, truncation: Truncation, engine: str
) -> Work:
    cone, in_cone = cone_sizes(circuit, wall.position, wall.length, periods)
    t, all_gates = np.arange(1.0, periods + 1), int(in_cone.sum())
    if engine == "exact":  # It skips no gate, and has no bonds.
        gates = sum(len(bonds) for bonds, _ in circuit.open_chain(wall.length))
        return Work(np.full(periods, float(gates)), np.ones(periods), wall.length, all_gates)

    front, core = _widths(circuit, wall, t, cone[0] + circuit.cell)
    skips_gates = engine == "blocks" and truncation.cutoff > 0 and not circuit.has_unequal_spins
    width = np.minimum(cone, front + cone[0]) if skips_gates else cone
    # A typical site is halfway to the edge, and has had half the time to become correlated.
    operators = math.prod(spin.dimension for spin in circuit.movers)
    most = operators ** np.minimum(width / 3, 12)
    bond = np.minimum(grown_bond(circuit, t / 2, truncation, wall.height), most)
    if unmoved_fraction(truncation):
        in_core = np.minimum(core / np.maximum(width, 1), 1)
        outer = np.minimum(bond, tapered_bonds(truncation.max_bond)[-1])
        bond = np.sqrt(in_core * bond**2 + (1 - in_core) * outer**2)
    return Work(in_cone * width / np.maximum(cone, 1), bond, float(width[-1]), all_gates)


def _widths(circuit: Circuit, wall: DomainWall, t: Reals, top_speed: float) -> tuple[Reals, Reals]:
    """The sites within the fronts after t periods, and those of the core."""
    angle, stride = min(circuit.hopping_angle, math.pi / 2), circuit.stride
    saturation = float(np.sinc(angle / math.pi))  # A gate moves a spin by sin θ, and not by θ.
    strides = min(saturation * circuit.particle_speed, top_speed) * t / stride
    if rate := circuit.coherence_decay:  # The front turns into the tail of a diffusing profile.
        strides = strides / np.sqrt(1 + rate * t / 8)
    front = 2 * stride * (strides + TAIL * np.cbrt(strides))
    # Spin keeps up with the front if it is nearly free, or rides on a polarised background.
    lags = interaction(circuit) == 1 and (wall.mu == 0 or stride > 1)
    return front, 2 * stride * (CORE * strides ** (2 / 3) if lags else strides + np.cbrt(strides))
