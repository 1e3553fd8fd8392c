"""The calls to Slurm's own commands. None needs the accounting database.

An array's job name is a digest of its folder and its points. So no job number has to be recorded,
and a script that the user submits by hand is recognised too.
"""

import hashlib
import os
import re
import shutil
import subprocess
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from circuitsim.batch.folder import Sweep
from circuitsim.errors import CircuitsimError, InputError, warn
from circuitsim.simulation.launch import child_environment

DEFAULT_MAX_ARRAY_SIZE = 1001
PATIENCE_SECONDS = 120
# What sbatch says of a limit on the jobs of a user, an account or a QOS.
TOO_MANY_JOBS = r"MaxSubmit|GrpSubmit|job submit limit"


class SlurmError(CircuitsimError):
    """A Slurm command that failed or did not answer."""

    @property
    def is_too_many_jobs(self) -> bool:
        return bool(re.search(TOO_MANY_JOBS, str(self)))


@dataclass(frozen=True)
class Task:
    """One task of an array that is waiting or running."""

    job_name: str
    array_id: int
    index: int
    state: str
    reason: str

    @property
    def id(self) -> str:
        """What `scancel` and `scontrol` call it."""
        return f"{self.array_id}_{self.index}"

    def __str__(self) -> str:
        why = "" if self.reason == "None" else f" ({self.reason})"
        return f"{self.id} {self.state}{why}"


def slurm_is_installed() -> bool:
    return shutil.which("sbatch") is not None


def check_one_cluster() -> None:
    """Refuse to let `sbatch` address another cluster than `squeue` does."""
    named = os.environ.get("SBATCH_CLUSTERS")
    if named and named != os.environ.get("SLURM_CLUSTERS"):
        raise InputError(
            "SBATCH_CLUSTERS would send the jobs where the sweep cannot find them again. "
            f"Unset it, or set SLURM_CLUSTERS={named} too, which all of Slurm's commands read."
        )


def job_name(folder: Path, point_names: Sequence[str]) -> str:
    folder = folder.resolve()
    digest = hashlib.sha256(ascii([str(folder), *point_names]).encode()).hexdigest()
    label = re.sub(r"[^A-Za-z0-9]+", "-", folder.name).strip("-")[:24] or "sweep"
    return f"{label}-{digest[:10]}"


def queued_points(sweep: Sweep, *, must_know: bool = False) -> dict[str, Task]:
    """The task of each point that has one, by the point's name.

    If Slurm does not answer, that is an error when one `must_know`, and otherwise a warning.
    """
    if not sweep.arrays or not slurm_is_installed():
        return {}
    arrays = {job_name(sweep.folder, names): names for names in sweep.arrays}
    try:
        tasks = _queued_tasks(arrays)
    except SlurmError as error:
        if must_know:
            raise
        warn(f"the queue is unknown, because {error}")
        return {}
    points = {(job, i): name for job, names in arrays.items() for i, name in enumerate(names)}
    return {points[key]: task for task in tasks if (key := (task.job_name, task.index)) in points}


def _queued_tasks(job_names: Collection[str]) -> list[Task]:
    """The unfinished tasks of the arrays with these names, whoever submitted them."""
    listing = _call(
        "squeue",
        "--all",
        "--array",
        "--noheader",
        f"--name={','.join(job_names)}",
        "--format=%j|%F|%K|%T|%r",
    )
    rows = re.findall(r"^([^|\n]+)\|(\d+)\|(\d+)\|(\w+)\|(.*)$", listing, flags=re.MULTILINE)
    return [Task(name, int(job), int(index), state, why) for name, job, index, state, why in rows]


def max_array_size() -> int:
    """The most tasks that the site allows in one array."""
    settings = _call("scontrol", "show", "config")
    limits = re.findall(r"(?:MaxArraySize|max_array_tasks) *= *(\d+)", settings)
    size = min(map(int, limits), default=DEFAULT_MAX_ARRAY_SIZE)
    if size == 0:
        raise SlurmError("this cluster allows no job arrays (its MaxArraySize is 0).")
    return size


def submit(script: Path, arguments: Sequence[str]) -> int:
    """Hand a script to `sbatch`, and return the job's number."""
    answer = _call("sbatch", "--parsable", *arguments, str(script))
    # Sites print notices of their own around the line "NUMBER" or "NUMBER;CLUSTER".
    numbers = re.findall(r"^(\d+)(?:;\S+)?$", answer, flags=re.MULTILINE)
    if not numbers:
        raise SlurmError(f"sbatch gave no job number: {answer.strip()}")
    return int(numbers[-1])


def _call(*command: str) -> str:
    try:
        finished = subprocess.run(
            command,
            env=child_environment(),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=PATIENCE_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise SlurmError(f"{command[0]} did not answer in {PATIENCE_SECONDS} s.") from None
    except OSError as error:
        raise SlurmError(f"cannot start {command[0]}: {error.strerror}.") from None
    if finished.returncode != 0:
        raise SlurmError(f"{command[0]} failed: {(finished.stderr or finished.stdout).strip()}")
    return finished.stdout
