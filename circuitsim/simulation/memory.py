"""How much memory this process may have, and whether a job fits into it."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from circuitsim.errors import warn
from circuitsim.experiments.job import Job
from circuitsim.simulation.estimate import estimate

OWN_CGROUPS, CGROUP_ROOT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def memory_limit() -> tuple[int, str]:
    """The bytes of the tightest limit, and who sets it."""
    present = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    limits = [(present, "this machine has")]
    limits += [(size, "Slurm allows") for size in _slurm_limits()]
    limits += [(size, "its container or cgroup allows") for size in _cgroup_limits()]
    return min(limits, key=lambda limit: limit[0])


def warn_of_too_little_memory(job: Job, ranks: int = 1) -> None:
    """The estimate is rough, and a bond may never fill up, so the job is not refused."""
    needed, (limit, source) = estimate(job, ranks).memory_bytes, memory_limit()
    if needed > limit:
        warn(
            f"this run may need {needed / 1e9:,.1f} GB of memory, and {source} {limit / 1e9:,.1f} "
            "GB. Make it smaller, as with a lower max_bond, or give it more memory."
        )


def _slurm_limits() -> Iterator[int]:
    """The memory that Slurm allows this job, if it sets a limit.

    Slurm gives megabytes for a node or for each CPU, and 0 stands for the whole node.
    """
    of_node, of_cpu, cpus = (
        int(value) if (value := os.environ.get(f"SLURM_{name}", "")).isdecimal() else 0
        for name in ("MEM_PER_NODE", "MEM_PER_CPU", "CPUS_ON_NODE")
    )
    if megabytes := of_node or of_cpu * cpus:
        yield megabytes * 2**20


def _cgroup_limits() -> Iterator[int]:
    """The limits of this process's control group and of all above it, in version 1 or 2."""
    try:
        memberships = [line.split(":", 2) for line in OWN_CGROUPS.read_text().splitlines()]
    except (OSError, ValueError):
        return
    for _, controllers, path in memberships:
        if not controllers:
            root, name = CGROUP_ROOT, "memory.max"
        elif "memory" in controllers.split(","):
            root, name = CGROUP_ROOT / "memory", "memory.limit_in_bytes"
        else:
            continue
        own = Path(path.lstrip("/"))
        for group in (own, *own.parents):
            with suppress(OSError, ValueError):  # A group without a limit says "max".
                yield int((root / group / name).read_text())
