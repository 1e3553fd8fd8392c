"""Results whose moments are known in closed form, made without any engine."""

import numpy as np

from circuitsim import read_spec
from circuitsim.analysis.history import History
from circuitsim.experiments.job import plan_job
from circuitsim.results.recording import results_of

SPEC = {"geometry": {"q": 3, "r": 1}, "tau": 1, "mu": 1}


def results_with(profile, periods, **keys):
    """The results of a run in which S/χ at period t is profile(x, t)."""
    job = plan_job(read_spec({**SPEC, "periods": periods, **keys}))
    wall, t = job.experiment.wall, np.append(np.arange(0, periods, job.record_every), periods)
    moved = np.array([profile(wall.x, time) - (wall.x == 0) for time in t])
    cells = -wall.height * np.pad(np.cumsum(moved, axis=1), ((0, 0), (1, 0)))
    history = History(
        t=t,
        change=np.repeat(cells, wall.cell, axis=1),
        observables={
            "bond_dimension": np.minimum(1 + 8 * t, job.truncation.max_bond),
            "discarded_weight": 1e-6 * t,
            "seconds": 0.5 * (t > 0),
        },
    )
    return results_of(job, history)


def two_beams(x, t):
    """Speed 1 with weight 1/3 and speed −1/2 with weight 2/3: ⟨vⁿ⟩ = (1 + 2 (−1/2)ⁿ)/3."""
    return ((x == t).astype(float) + (x == -(t // 2)) + (x == -((t + 1) // 2))) / 3


def random_walk(east=0.25, west=0.25):
    """One step east, one west or none in each period."""

    def profile(x, t):
        weights = (x == 0).astype(float)
        for _ in range(t):
            weights = np.convolve(weights, [west, 1 - east - west, east], mode="same")
        return weights

    return profile


def at_rest(x, t):
    return (x == 0).astype(float)
