"""The frames in which a circuit acts without its z rotations, followed through its periods.

`gauge.py` has the idea. The frames of a Hamiltonian stand still, and differ only by π.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from circuitsim.arrays import Complexes
from circuitsim.circuit.gauge import gauged, pass_gate
from circuitsim.circuit.light_cone import Cone, cone_channels
from circuitsim.circuit.schedule import Circuit


class Frames(NamedTuple):
    """e^{iα} on each site of the chain, and the light `cone` up to which they were followed.

    `mismatch` is the largest angle by which two of them failed to agree at a gate.
    """

    phases: Complexes
    mismatch: float
    cone: Cone


@lru_cache(maxsize=64)
def frames(circuit: Circuit, wall: int, length: int, periods: int) -> Frames:
    """The frames after so many periods. A site takes whichever suits the first gate to touch it.

    They can disagree where layers differ, and at an end of the chain: the site there has gates on
    one side only, so it is turned less than its neighbour, as if by a field.
    """
    phases, mismatch, cone = np.ones(length + 1, dtype=np.complex128), 0.0, Cone.at_wall(wall)
    if signs := circuit.fixed_frames:
        return Frames(phases[1:] * np.resize(signs, length), mismatch, cone)
    for _ in range(periods):
        for bonds, channel, grown in cone_channels(circuit, cone, length):
            _, (r, s), (p, q) = gauged(channel.gate)
            wests = phases[bonds.start : bonds.stop : bonds.step]
            easts = phases[bonds.start + 1 : bonds.stop + 1 : bonds.step]
            if grown.first < cone.first:
                wests[0] = easts[0] * s / r
            if grown.last > cone.last:
                easts[-1] = wests[-1] * r / s
            mismatch, cone = max(mismatch, abs(wests * r - easts * s).max()), grown
            wests *= r * p
            easts *= s * q
        if mismatch > 1e-3:
            break  # There is no such gauge.
    return Frames(phases[1:], float(mismatch), cone)


def mismatch_without_ends(circuit: Circuit) -> float:
    """The mismatch of the frames on the infinite chain, where every gate of every cell acts.

    The first gate on a bond fixes the ratio of its two frames. The gates beside it turn that on,
    and each later one must find it as it needs it. Two periods show all that can happen.
    """
    if circuit.fixed_frames:
        return 0.0
    ratios: dict[int, complex] = {}
    mismatch, cell = 0.0, circuit.cell
    for layer in circuit.layers * 2:
        bonds = ((layer.bond + k) % cell for k in (-1, 0, 1))
        mismatch = max(mismatch, pass_gate(ratios, layer.gate, *bonds))
    return mismatch
