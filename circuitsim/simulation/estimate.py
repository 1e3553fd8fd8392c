"""What a job will cost, before it runs: the engine's cost at the bonds that are foreseen."""

from dataclasses import dataclass

import numpy as np

from circuitsim.arrays import Reals
from circuitsim.engines.cost import mps_cost
from circuitsim.engines.cost_constants import FITTED
from circuitsim.simulation.spreading import Spreading
from circuitsim.spec import Job


@dataclass(frozen=True)
class Cost:
    """Gates inside the light cone, peak memory of one process, and time on one thread a rank."""

    gates: int
    memory_bytes: int
    seconds: float


def estimate(job: Job, ranks: int = 1) -> Cost:
    """With the smaller bonds that measure its error."""
    spreading = Spreading(job)
    seconds = spreading.in_every_period(period_seconds(spreading)).sum() / ranks
    return Cost(spreading.all_gates, int(peak_bytes(spreading, ranks)), float(seconds))


def period_seconds(spreading: Spreading) -> Reals:
    """The time of each of the periods `spreading.t`."""
    job = spreading.job
    milliseconds = np.full(len(spreading.t), FITTED["milliseconds of a period"][0])
    if job.spec.engine == "exact":  # which skips no gate
        of_gate, of_entry = FITTED["milliseconds exact"]
        gates = sum(len(bonds) for bonds, _ in job.circuit.open_chain(job.wall.length))
        return np.asarray(1e-3 * (milliseconds + gates * (of_gate + of_entry * _entries(job))))
    model = mps_cost(job.spec.engine, job.truncation, job.circuit.movers)
    seconds, gates_applied = np.zeros(len(spreading.t)), spreading.gates()
    for rung in (job, *job.smaller_rungs):
        sizes, shares = spreading.bonds(rung.truncation, earlier=0.5)
        of_update = model.seconds(sizes)
        if job.truncation.method == "transport":  # Only a full bond gains from single precision.
            unfilled = of_update * FITTED["milliseconds unfilled"][0]
            of_update = np.where(sizes.max(axis=0) < rung.spec.max_bond, unfilled, of_update)
        seconds += 1e-3 * milliseconds + gates_applied * (of_update * shares).sum(axis=0)
    return seconds


def peak_bytes(spreading: Spreading, ranks: int = 1) -> float:
    job = spreading.job
    rungs = (job, *job.smaller_rungs)
    results = FITTED["bytes of a result"][0] * job.rows * job.experiment.sites * len(rungs)
    if job.spec.engine == "exact":
        library, of_entry = FITTED["bytes exact"]
        return library + of_entry * _entries(job) + results
    model = mps_cost(job.spec.engine, job.truncation, job.circuit.movers)
    workspace = model.workspace_bytes * float(spreading.bonds(job.truncation)[0].max()) ** 2
    states = sum(state_bytes(spreading, rung) for rung in rungs)
    return model.library_bytes + workspace + states / ranks + results


def state_bytes(spreading: Spreading, rung: Job) -> float:
    """The tensors of one bond dimension, at the end."""
    sizes, shares = spreading.bonds(rung.truncation)
    site = mps_cost(rung.spec.engine, rung.truncation, rung.circuit.movers).site_bytes
    return float(site * spreading.widths()[-1, -1] * (sizes[:, -1] ** 2 @ shares[:, -1]))


def _entries(job: Job) -> float:
    """Of the whole density matrix."""
    return float(job.wall.spin_at(1).dimension ** (2 * job.wall.length))
