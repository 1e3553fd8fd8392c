"""How much of its chain a job will use in each period, foreseen without running it."""

import math

import numpy as np

from circuitsim.arrays import Reals
from circuitsim.circuit.gates import angles
from circuitsim.circuit.spin import HALVES
from circuitsim.engines.blocks.outer_bonds import unmoved_fraction
from circuitsim.spec import Job
from circuitsim.spec.expectation import expectation_of

# Correlations outrun a single spin by 1.1 to 1.5 times, from free fermions to large Δ.
WINDOW_SPEED, TAIL_SITES = 1.3, 6
# Spins move visibly within this many standard deviations of S.
DEVIATIONS = 4
# Fitted from above to runs with no limit on the bond: when a spin may have gone r sites, the bond
# is under BOND_SCALE·(1 + r)²·exp(r/BOND_SITES) at Δ ≤ 1 and a cutoff of 1e-7.
BOND_SCALE, BOND_SITES, SMALL_BOND = {"u1": 11, "o2": 11, "su2": 4}, 5, 64


def window_widths(job: Job) -> Reals:
    """About how many sites the engine will hold after each period."""
    strict, _ = strict_cone(job)
    if job.circuit.has_unequal_spins or not follows_the_signal(job):
        return strict
    reach = WINDOW_SPEED * job.circuit.particle_speed * np.arange(1, job.periods + 1)
    if job.circuit.is_noisy:  # which leaves no correlations far from the spin
        reach = np.minimum(reach, spin_widths(job) / 2)
    widths: Reals = np.minimum(strict, 2 * (reach + TAIL_SITES))
    return widths


def spin_widths(job: Job) -> Reals:
    """The sites whose spin has moved, where theory says that it spreads slower than a front."""
    t, cell = np.arange(1.0, job.periods + 1), job.circuit.model_cell
    if not follows_the_signal(job) or not unmoved_fraction(job.truncation):
        variance = None
    elif job.circuit.dephasing:  # Interactions only slow the diffusion of free fermions.
        kept = (1 - 2 * job.circuit.dephasing) ** 4
        hopping = math.tan(min(job.circuit.hopping_angle, math.pi / 2)) ** 2
        variance = 2 * hopping * (1 + kept) / max(1 - kept, 1e-12) * t / cell**2
    else:
        expected = expectation_of(job.spec)
        variance = expected.variance(t) if expected.regime in ("kpz", "diffusive") else None
    if variance is None:
        return np.full(job.periods, math.inf)
    widths: Reals = 2 * (DEVIATIONS * cell * np.sqrt(variance) + TAIL_SITES)
    return widths


def largest_bonds(job: Job) -> Reals:
    """A bound on the bond in each period, since a slow circuit takes long to fill `max_bond`."""
    truncation, theta = job.truncation, job.circuit.hopping_angle
    is_tangled = job.circuit.stride > 1 or job.circuit.movers != HALVES
    if is_tangled or not (follows_the_signal(job) and theta):
        return np.full(job.periods, float(truncation.max_bond))
    phi = max(abs(angles(layer.gate).phi) for layer in job.circuit.layers)
    anisotropy, digits = max(phi / (2 * theta), 1), max(-math.log10(truncation.cutoff), 7)
    scale = BOND_SCALE[truncation.symmetry] * math.sqrt(anisotropy) * (digits / 7) ** 3
    reach = np.minimum(job.circuit.particle_speed * np.arange(1, job.periods + 1), 100)
    bound = np.maximum(scale * (1 + reach) ** 2 * np.exp(reach / BOND_SITES), SMALL_BOND)
    bonds: Reals = np.minimum(bound, truncation.max_bond)
    return bonds


def follows_the_signal(job: Job) -> bool:
    """Whether the engine follows the signal, and not the strict light cone."""
    is_chain = job.experiment.length is not None
    return is_chain and job.spec.engine == "blocks" and job.truncation.cutoff > 0


def strict_cone(job: Job) -> tuple[Reals, Reals]:
    """The width of the light cone and the gates in it, for each period."""
    return job.experiment.work(job.circuit, job.periods)


def gates_within(job: Job, widths: Reals) -> Reals:
    """The gates of each period on that many sites."""
    strict, gates = strict_cone(job)
    within: Reals = gates * widths / np.maximum(strict, 1)
    return within
