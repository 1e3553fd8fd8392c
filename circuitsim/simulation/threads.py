"""How many threads a run uses."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

from circuitsim.engines.threads import BLOCK_THREADS
from circuitsim.errors import InputError, warn
from circuitsim.simulation.launch import launched_tasks
from circuitsim.spec import Job

# An update has no more large blocks than this.
USEFUL_THREADS = 4


def available_cpus() -> int:
    """The CPUs that this process may use, by its affinity and by Slurm's allotment."""
    affinity = getattr(os, "sched_getaffinity", None)
    cpus = len(affinity(0)) if affinity else os.cpu_count() or 1
    own, on_node = (os.environ.get(f"SLURM_CPUS_{name}", "") for name in ("PER_TASK", "ON_NODE"))
    # A batch script or a shell has the CPUs of all the tasks on its node.
    allotted = (own or on_node) if launched_tasks() > 1 else (on_node or own)
    return min(cpus, int(allotted)) if allotted.isdecimal() and int(allotted) else cpus


def spare_cpus() -> int:
    """The available CPUs, or fewer if OMP_NUM_THREADS says that they are shared with other runs."""
    allowed = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    cpus = available_cpus()
    return min(cpus, int(allowed)) if allowed.isdecimal() and int(allowed) else cpus


def default_threads(job: Job | None) -> int:
    """One for a wall, which gains more from MPI ranks. A gradient has only threads."""
    is_one_cell = job is not None and job.experiment.length is None
    return min(spare_cpus(), USEFUL_THREADS) if is_one_cell else 1


@contextmanager
def limited_threads(threads: int | None, job: Job | None = None) -> Iterator[None]:
    """Use so many threads for a job, or its default number.

    The `blocks` engine shares the blocks of an update among them, and holds BLAS to one thread in
    each. The other engines leave them to BLAS.
    """
    import scipy.linalg  # noqa: F401  A limit reaches only the libraries that are already loaded.

    threads, cpus = default_threads(job) if threads is None else threads, available_cpus()
    if threads < 1:
        raise InputError(f"threads must be at least 1, not {threads}")
    if threads > cpus:
        warn(f"{threads} threads were asked for, but this process has {cpus} CPUs; using {cpus}")
        threads = cpus
    has_blocks = job is None or job.spec.engine == "blocks"
    earlier = BLOCK_THREADS.set(threads)
    try:
        with threadpool_limits(1 if has_blocks else threads):
            yield
    finally:
        BLOCK_THREADS.reset(earlier)
