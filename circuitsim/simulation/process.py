"""The settings of the process while a job runs, and plain words for the ways in which it fails."""

from collections.abc import Iterator
from contextlib import contextmanager

from circuitsim.engines.blocks.work_space import keeping_freed_memory
from circuitsim.engines.numba_release import naming_a_newer_numba
from circuitsim.errors import CircuitsimError
from circuitsim.experiments.job import Job
from circuitsim.simulation.threads import limited_threads


@contextmanager
def running(threads: int | None, job: Job | None = None) -> Iterator[None]:
    """Set up the threads and the memory of this process for a job, and put them back after it."""
    try:
        with limited_threads(threads, job), keeping_freed_memory(), naming_a_newer_numba():
            yield
    except MemoryError:
        raise CircuitsimError(
            "out of memory. `circuitsim run --dry-run` estimates how much a spec needs."
        ) from None
