"""The log of a point: each attempt's output, between a line for its start and one for its end.

The Slurm script and the local pool write the same two lines, and `status` reads them back.
"""

import re
import signal
from dataclasses import dataclass
from pathlib import Path

from circuitsim.errors import RunStopped

STARTED = "=== started {time} on {host}"
AS_SLURM_JOB = " as Slurm job {job}"
ENDED = "=== ended {time} with exit status {status}"
TIME_FORMAT = "%Y-%m-%d %H:%M:%S"
_START_LINE = re.compile(
    STARTED.format(time=".*?", host=r"\S*") + f"(?:{AS_SLURM_JOB.format(job='(.+)')})?\n"
)

SRUN_OUT_OF_MEMORY = 253
OUT_OF_MEMORY = "out of memory: give it more with --memory"
# What slurmstepd and srun write when they end a job, and what that means for a point.
SLURM_CAUSES = {
    r"oom[-_]kill|Out Of Memory|[Ee]xceeded (\w+ )?memory limit": OUT_OF_MEMORY,
    r"DUE TO TIME LIMIT": "the time limit came before a checkpoint: raise --grace",
    r"DUE TO NODE FAILURE": "its node failed",
    r"DUE TO PREEMPTION": "preempted",
    r"JOB \d+ ON \S+ CANCELLED AT \S+ (DUE to SIGNAL \w+ )?\*\*\*": "cancelled",
}
# What Open MPI and MPICH write when they cannot reach their launcher.
MPI_DID_NOT_START = r"error occurred in MPI_Init|direct launched using|[Ff]atal error in \w*_Init"


@dataclass(frozen=True)
class Attempt:
    """The last start of a point. `exit_status` is None if its end was never recorded."""

    slurm_job: str | None
    exit_status: int | None
    output: str

    @property
    def failed(self) -> bool:
        return self.exit_status not in (0, RunStopped.exit_status)

    def cause(self, slurm_output: str) -> str | None:
        """Why it ended early, given what Slurm itself wrote about its job."""
        since_start = _START_LINE.split(slurm_output)[-1]
        for pattern, cause in SLURM_CAUSES.items():
            if re.search(pattern, since_start + self.output):
                return cause
        if self.exit_status is None:
            return "killed from outside, or its machine went down"
        if not self.failed:
            return self._last_line(r"^Not requeued")
        if re.search(MPI_DID_NOT_START, self.output):
            return "MPI could not start: give --mpi one of the types from `srun --mpi=list`"
        if self.exit_status == SRUN_OUT_OF_MEMORY:
            return OUT_OF_MEMORY
        if self.exit_status == 128 + signal.SIGKILL:
            return "killed by SIGKILL, most often for lack of memory"
        if self.exit_status - 128 in set(signal.Signals):
            return f"killed by {signal.Signals(self.exit_status - 128).name}"
        line = self._last_line(r"^[\w.]*Error\b") or self._last_line(r"\S")
        return (line or f"exit status {self.exit_status}").removeprefix("Error: ")

    def _last_line(self, pattern: str) -> str | None:
        lines = reversed(self.output.splitlines())
        return next((line.strip() for line in lines if re.search(pattern, line)), None)


def read_log(path: Path) -> str:
    """The text of a log, which is empty if there is none yet."""
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""


def last_attempt(log: Path) -> Attempt | None:
    """What the log says of the latest start, or None if the point has never started."""
    pieces = _START_LINE.split(read_log(log))
    if len(pieces) == 1:
        return None
    job, output = pieces[-2:]
    end = re.search(ENDED.format(time=".*", status=r"(\d+)"), output)
    if end is None:
        return Attempt(job, None, output)
    return Attempt(job, int(end[1]), output.replace(end[0], ""))
