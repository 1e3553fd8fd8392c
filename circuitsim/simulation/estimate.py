"""What a job will cost, before it runs: the work that its experiment foresees, at a price."""

from dataclasses import dataclass

from circuitsim.engines.cost import Prices, Work
from circuitsim.experiments.job import Job

# The memory of one site in one row of the results, with all that is derived from it.
RESULT_BYTES = 30


@dataclass(frozen=True)
class Cost:
    """Gates inside the light cone, peak memory of one process, and time on one thread a rank."""

    gates: int
    memory_bytes: int
    seconds: float


def work_of(job: Job) -> Work:
    return job.experiment.work(job.truncation)


def estimate(job: Job, ranks: int = 1) -> Cost:
    """The cost of a job, together with those beside it that measure its errors."""
    prices = Prices(job.spec.engine, job.truncation, job.circuit.movers)
    works = [work_of(each) for each in (job, *job.smaller_bonds, job.doubled_step) if each]
    seconds = sum(float(prices.seconds(work).sum()) for work in works)
    states = sum(prices.state_bytes(work) for work in works)
    results = RESULT_BYTES * job.rows * job.experiment.sites * len(works)
    memory = prices.working_bytes(works[0]) + states / ranks + results
    return Cost(works[0].all_gates, int(memory), seconds / ranks)
