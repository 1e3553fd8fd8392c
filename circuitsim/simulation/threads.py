"""How many threads the linear algebra may use."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

from circuitsim.errors import CircuitsimWarning, InputError
from circuitsim.simulation.launch import launched_tasks


def available_cpus() -> int:
    """The CPUs that this process may use, by its affinity and by Slurm's allotment."""
    affinity = getattr(os, "sched_getaffinity", None)
    cpus = len(affinity(0)) if affinity else os.cpu_count() or 1
    own, on_node = (os.environ.get(f"SLURM_CPUS_{name}", "") for name in ("PER_TASK", "ON_NODE"))
    # A batch script or a shell has the CPUs of all the tasks on its node.
    allotted = (own or on_node) if launched_tasks() > 1 else (on_node or own)
    return min(cpus, int(allotted)) if allotted.isdecimal() and int(allotted) else cpus


@contextmanager
def limited_threads(threads: int | None) -> Iterator[None]:
    """Hold every BLAS to `threads`, or to one.

    One is the default because the blocks of a bond update are too small for threads to pay, and
    because it is the only number that is safe on a node shared with other runs.
    """
    import scipy.linalg  # noqa: F401  A limit reaches only the libraries that are already loaded.

    threads, cpus = 1 if threads is None else threads, available_cpus()
    if threads < 1:
        raise InputError(f"threads must be at least 1, not {threads}")
    if threads > cpus:
        message = (
            f"{threads} threads were asked for, but this process has {cpus} CPUs; using {cpus}"
        )
        warnings.warn(message, CircuitsimWarning, stacklevel=3)
    with threadpool_limits(min(threads, cpus)):
        yield
