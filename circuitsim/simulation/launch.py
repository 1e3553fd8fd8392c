"""Whether this process is a rank of a joint run, and the environment of those that it starts.

Launchers speak to their tasks through variables, and every descendant of a task inherits those.
"""

import os
import re
import stat
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from circuitsim.errors import InputError, hearing_warnings, warn
from circuitsim.experiments.advice import read_spec
from circuitsim.experiments.job import Job
from circuitsim.paths import as_path
from circuitsim.spec import Spec

# The variables that make a process a task of srun, Open MPI or MPICH, and users' own among them.
TASK_VARIABLES = (
    "^(SLURM_(STEP|PROCID|PTY_|PMI|SRUN_COMM_)|PMIX?_|HYDI_|MPI_(LOCAL|APPNUM|UNIVERSE_SIZE)"
    "|PRTE_LAUNCHED|OMPI_(COMM_|WORLD_|UNIVERSE_|APP_|NUM_APP_|FIRST_|ARGV|COMMAND|FILE_)"
    "|OMPI_MCA_(ess|orte_|pmix|initial_wdir|num_procs))"
)
SETTINGS = "^PMIX_(MCA_|.*PREFIX$)"
# These say which cluster is meant. The other SLURM_ variables inside a job describe that job.
CLUSTER_VARIABLES = {"SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT"}
# These would hide jobs from `squeue`, make `sbatch` wait or keep silent, or move a job's errors.
MEDDLING_VARIABLES = "^(SQUEUE_|SBATCH_(WAIT|QUIET|ERROR)$)"
STANDARD_INPUT = ("/dev/stdin", "/dev/fd/0")


class Request:
    """What one task was asked to run. Its spec is read only once, since it may come from a pipe.

    `run` is the spec's text and the output, or None if this task cannot tell them.
    """

    def __init__(
        self, rank: int, file: Path, overrides: Sequence[str], output: Path | None, *, writes: bool
    ) -> None:
        is_file, source = False, str(file.absolute())
        with suppress(OSError):
            if source not in STANDARD_INPUT:
                is_file = file.is_file()
                if file.is_fifo():  # Pipes all have one name.
                    source += f" {file.stat().st_ino}"
        self.command = (source, overrides, output and output.absolute(), writes)
        self.run: tuple[str, str | None] | None = None
        self._spec: Spec | InputError = InputError("only the first task reads standard input.")
        self._warned: list[str] = []
        with hearing_warnings(self._warned.append):
            try:
                if rank == 0 or source not in STANDARD_INPUT:
                    self._spec = read_spec(str(file), overrides)
            except InputError as error:
                self._spec, self.run = error, (str(error), None) if is_file else None
        if isinstance(self._spec, Spec):
            with suppress(InputError):
                path = (
                    os.path.realpath(as_path(output or self._spec.output_file()))
                    if writes
                    else None
                )
                self.run = (self._spec.model_copy(update={"output": None}).to_yaml(), path)

    def spec(self) -> Spec:
        """The spec. This issues its warnings or its refusal, so only one task should ask."""
        for message in self._warned:
            warn(message)
        if isinstance(self._spec, InputError):
            raise self._spec
        return self._spec


def child_environment() -> dict[str, str]:
    """The environment for a child or a new job, without the variables of this task or job."""
    own_job = ("SLURM_", "SRUN_") if "SLURM_JOB_ID" in os.environ else ()

    def is_passed_on(name: str) -> bool:
        if name in CLUSTER_VARIABLES or re.match(SETTINGS, name):
            return True
        is_unwanted = re.match(TASK_VARIABLES, name) or re.match(MEDDLING_VARIABLES, name)
        return not (is_unwanted or name.startswith(own_job))

    return {name: value for name, value in os.environ.items() if is_passed_on(name)}


def launched_tasks() -> int:
    """The number of tasks that this process was started among. This does not start MPI."""
    variables = os.environ
    if _has_lost_its_launcher():
        return 1
    names = ["OMPI_COMM_WORLD_SIZE"]
    is_under_mpiexec = "MPI_LOCALNRANKS" in variables or "MPI_APPNUM" in variables
    if is_under_mpiexec or not _is_under_a_lone_shell():
        names += ["PMI_SIZE", "SLURM_STEP_NUM_TASKS"]
        # A batch script sees SLURM_NTASKS too, but is a single process, outside any step.
        if "SLURM_STEP_ID" in variables or variables.get("SLURM_PROCID", "0") != "0":
            names.append("SLURM_NTASKS")
    counts = (variables.get(name, "") for name in names)
    return next((int(count) for count in counts if count.isdecimal()), 1)


def _has_lost_its_launcher() -> bool:
    """Whether the line to the launcher was closed on the way here, as `subprocess.run` does."""
    line = os.environ.get("PMI_FD", "")
    if not line.isdecimal() or "PMIX_RANK" in os.environ:  # PMIx needs no such line.
        return False
    try:
        return not stat.S_ISSOCK(os.fstat(int(line)).st_mode)
    except (OSError, OverflowError):
        return True


def _is_under_a_lone_shell() -> bool:
    """Whether Slurm's task is the shell of `srun --pty`, or a batch script, with no fellows."""
    task = os.environ.get("SLURM_TASK_PID", "")
    if os.environ.get("SLURM_PROCID", "0") != "0":
        return False
    has_terminal = "SLURM_PTY_PORT" in os.environ
    with suppress(OSError):  # A job or step begun from such a shell inherits its variables.
        if b"/slurm_script\0" in Path(f"/proc/{task or 0}/cmdline").read_bytes():
            return True
        has_terminal &= Path(f"/proc/{task}/fd/0").readlink().match("/dev/pts/*")
    return has_terminal and task != str(os.getpid())


def launched_world() -> Any | None:
    """MPI's world communicator if there are several tasks, and otherwise None."""
    tasks = launched_tasks()
    if tasks <= 1:
        return None
    farm = "If each task has a run of its own, add --serial."
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"started as {tasks} tasks, but mpi4py cannot be loaded ({str(error).splitlines()[0]})."
            " Install it and an MPI library, with `pip install mpi4py mpich` if the machine has "
            f"none, or start a single task. {farm}"
        ) from None
    if MPI.COMM_WORLD.size != tasks:
        raise InputError(
            f"started as {tasks} tasks, but MPI joins {MPI.COMM_WORLD.size} of them, so each would "
            "repeat the same run. Under Slurm use `srun --mpi=pmi2`, or pmix for Open MPI. "
            f"Elsewhere use the mpiexec of the MPI library that mpi4py loads. {farm}"
        )
    return MPI.COMM_WORLD


def join_those_asked_the_same(world: Any, request: Request) -> Any | None:
    """The communicator of this task's run, or None if it is alone. Every task must call this.

    In a task farm, the tasks of one launch have different runs. A task on another node may lack the
    spec's file, or a variable in it, and then joins one that has the same command.
    """
    asked = world.allgather((request.command, request.run))
    known = {command: run for command, run in reversed(asked) if run}
    runs = [run or known.get(command, (command, None)) for command, run in asked]
    spec, output = own = runs[world.rank]
    team = world.Split(color=runs.index(own), key=int(request.run is None))
    if output and any(other != spec and written == output for other, written in runs):
        raise InputError(f"tasks with different specs would all write {output}. Give each its -o.")
    return team if team.size > 1 else None


def check_splitting(job: Job, ranks: int) -> None:
    """Refuse a job that cannot be split over several ranks."""
    if job.spec.engine != "blocks":
        raise InputError(
            f"engine: {job.spec.engine} cannot be split over {ranks} ranks. "
            "Use engine: blocks, or a single rank."
        )
    if not job.experiment.can_split:
        raise InputError(
            f"only a run with initial: wall and no baths can be split over {ranks} ranks. Use a "
            "single rank, which takes several cores as threads."
        )
    if job.experiment.sites < ranks:
        raise InputError(f"{job.experiment.sites} sites cannot be split over {ranks} ranks.")
