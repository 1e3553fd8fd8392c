"""How many threads a run uses."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from threadpoolctl import ThreadpoolController

from circuitsim.engines.threads import team_of
from circuitsim.errors import InputError, warn
from circuitsim.experiments.job import Job
from circuitsim.simulation.launch import launched_tasks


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
    """Every spare CPU for the `blocks` engine. The others can lose time on threads, and take one.

    One of several tasks takes one too, unless `srun` has given each task CPUs of its own.
    """
    if job is not None and job.spec.engine != "blocks":
        return 1
    tasks = launched_tasks()
    is_from_srun = os.environ.get("SLURM_STEP_NUM_TASKS") == str(tasks)
    has_own_cpus = tasks <= 1 or (is_from_srun and os.environ.get("SLURM_CPUS_PER_TASK"))
    return spare_cpus() if has_own_cpus else 1


@contextmanager
def limited_threads(threads: int | None, job: Job | None = None) -> Iterator[None]:
    """Use so many threads for a job, or its default number.

    The `blocks` engine shares its work among them, and holds BLAS to one thread in each.
    The other engines leave them to BLAS.
    """
    import scipy.linalg  # noqa: F401  A limit reaches only the libraries that are already loaded.

    threads, cpus = default_threads(job) if threads is None else threads, available_cpus()
    if threads < 1:
        raise InputError(f"threads must be at least 1, not {threads}")
    if threads > cpus:
        warn(f"{threads} threads were asked for, but this process has {cpus} CPUs; using {cpus}")
        threads = cpus
    has_blocks = job is None or job.spec.engine == "blocks"
    libraries = ThreadpoolController()
    hold_to_one = partial(libraries.limit, limits=1)  # Some keep a limit for each thread.
    with (
        libraries.limit(limits=1 if has_blocks else threads),
        team_of(threads if has_blocks else 1, hold_to_one),
    ):
        yield
