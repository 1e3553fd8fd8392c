"""The `sbatch` script of one array."""

import math
import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from circuitsim.batch import run_log
from circuitsim.batch.folder import LOG, RESULTS, RUN_COMMAND, SLURM_FILES, SPEC
from circuitsim.batch.slurm_options import (
    MAX_GRACE_SECONDS,
    SlurmOptions,
    directive_words,
    megabytes,
)
from circuitsim.errors import InputError, RunStopped
from circuitsim.experiments.job import Job
from circuitsim.simulation.estimate import estimate
from circuitsim.simulation.launch import SETTINGS, TASK_VARIABLES

# The estimate is good to a factor of about 2, in memory as in time.
MEMORY_MARGIN = 2.0
SMALLEST_GRACE_SECONDS = 120
# The cone grows linearly, so the last period takes twice the mean. A signal may come just as it
# begins, the estimate may be half the truth, and the checkpoint takes time too.
GRACE_IN_MEAN_PERIODS = 6

TEMPLATE = """\
#!/bin/bash
# Written by `circuitsim sweep --slurm`. Each task of the array runs one point.
{directives}

points=(
{points}
)
point={folder}/${{points[$SLURM_ARRAY_TASK_ID]}}
task=${{SLURM_ARRAY_JOB_ID}}_${{SLURM_ARRAY_TASK_ID}}

now() {{ date '+{time_format}'; }}
echo "{started}" | tee -a "$point/{log}"
exec >>"$point/{log}" 2>&1
ended() {{ echo "{ended}"; }}
trap 'ended $?' EXIT

# Forget the task, if any, from which this script was submitted.
unset $(compgen -e | grep -E '{task_variables}' | grep -Ev '{settings}')

# USR2 warns of the time limit and TERM is a cancellation. Either asks the run for a checkpoint.
run= warned= cancelled=
stop() {{ signalled=1; [[ -z $run ]] || kill -USR2 "$run" 2>/dev/null || true; }}
trap 'warned=1; stop' USR2
trap 'cancelled=1; stop' TERM
{setup}
{preparation}
status={stopped}
if [[ -z $warned$cancelled ]]; then
    {launch} \\
        "$point/{spec}" -o "$point/{results}"{threads} &
    run=$!
    [[ -z $warned$cancelled ]] || {{ sleep 1; stop; }}  # one came during the launch
    # A signal ends `wait` early, so wait again after each.
    until signalled=; wait "$run"; status=$?; [[ -z $signalled ]]; do :; done
fi

# A run that is only starting dies of the signal (140, 143), and bash can lose the status of one
# that ends just as a signal comes (-1, 127). Either can simply be started again.
[[ -n $warned$cancelled && $status =~ ^(140|143|-1|127)$ ]] && status={stopped}
# An srun that still waits for its step ends with 1, as does a run that reports an error.
reported() {{ awk '/^=== started/ {{n = 0}} /Error/ {{n++}} END {{exit !n}}' "$point/{log}"; }}
[[ -n $warned$cancelled && $status == 1 ]] && ! reported && status={stopped}
trap - EXIT
exec 3>&-
ended "$status"
if [[ $status == {stopped} && -z $cancelled ]]; then
    if ((${{SLURM_RESTART_COUNT:-0}} >= {max_requeues})); then
        echo "Not requeued: it has reached --max-requeues {max_requeues}"
    else
        # "Incomplete" leaves alone a job that has been cancelled in the meantime.
        unset SLURM_CLUSTERS
        scontrol requeue Incomplete "$task" || echo "Not requeued: Slurm refused"
    fi
fi
exit "$status"
"""
ONE_RANK = """\
# Slurm warns only steps of a preemption. This one idles until the end, and passes that on.
exec 3> >(srun --ntasks=1 --mpi=none /bin/cat &>/dev/null; (($? != 143)) || kill -USR2 $$)
"""
# Under a MaxMemPerCPU, Slurm grants memory by adding CPUs, and a step has that of its CPUs only.
# Status 75 on one rank must not kill the others, but no rank may wait for a dead one.
SRUN = """\
srun --mpi="$mpi" --ntasks={ranks} --cpus-per-task="${{SLURM_CPUS_PER_TASK:-{cpus}}}" \\
        --export=ALL --kill-on-bad-exit=0 --wait=120 \\
        """
FIND_PLUGIN = (sys.executable, "-P", "-m", "circuitsim.batch.mpi_plugin")


def resource_options(options: SlurmOptions, jobs: Sequence[Job]) -> list[list[str]]:
    """The `sbatch` options that all arrays of these jobs share, each as its words."""
    costs = [(estimate(job, options.ranks), job.experiment.expected_periods) for job in jobs]
    further = [directive_words(directive) for directive in options.directives]
    settings: dict[str, object] = {
        "partition": options.partition,
        "account": options.account,
        "time": options.time,
        "ntasks": options.ranks,
        "cpus-per-task": options.cpus,
    }
    # Slurm's ways to ask for memory exclude each other.
    if not any(re.match(r"--mem(-per-.pu)?(=|$)", words[0]) for words in further):
        needed = MEMORY_MARGIN * max(cost.memory_bytes for cost, _ in costs) / 2**20
        memory = megabytes(options.memory) if options.memory else 100 * math.ceil(needed / 100)
        if options.ranks == 1:
            settings["mem"] = f"{memory}M"
        else:  # --mem is per node, and Slurm chooses how many ranks share one.
            settings["mem-per-cpu"] = f"{math.ceil(memory / options.cpus)}M"

    period = max(cost.seconds / periods for cost, periods in costs)
    enough = SMALLEST_GRACE_SECONDS + GRACE_IN_MEAN_PERIODS * period
    grace = options.grace or int(min(enough, options.time_limit_seconds / 2, MAX_GRACE_SECONDS))
    own = [[f"--{name}={value}"] for name, value in settings.items() if value is not None]
    return [*own, *further, [f"--signal=B:USR2@{grace}"], ["--requeue"], ["--open-mode=append"]]


def array_options(folder: Path, job_name: str, size: int, throttle: int | None) -> list[list[str]]:
    """The `sbatch` options that belong to one array."""
    files = str(folder.resolve() / SLURM_FILES).replace("%", "%%")
    return [
        [f"--job-name={job_name}"],
        [f"--array=0-{size - 1}" + (f"%{throttle}" if throttle else "")],
        [f"--output={files}/%A_%a.out"],
    ]


def slurm_output_file(folder: Path, task_id: str) -> Path:
    """Where Slurm itself reports on a task: a cancellation, the time limit, an OOM kill."""
    return folder / SLURM_FILES / f"{task_id}.out"


def check_slurm_can_name(folder: Path) -> None:
    path = str(folder.resolve())
    if "\\" in path or not path.isprintable():
        raise InputError(
            f"Slurm cannot write to {path!r}, since it has a backslash or a control character. "
            "Choose another folder with -o."
        )


def array_script(
    folder: Path, names: Sequence[str], directives: Sequence[Sequence[str]], options: SlurmOptions
) -> str:
    """The script that runs the named points of a folder. `directives` are `sbatch` options."""
    launch, preparation = shlex.join(RUN_COMMAND), ONE_RANK
    if options.ranks > 1:
        launch = SRUN.format(ranks=options.ranks, cpus=options.cpus) + launch
        preparation = f"mpi={shlex.quote(options.mpi)}\n"
        if options.mpi == "auto":
            preparation = f"mpi=$({shlex.join(FIND_PLUGIN)}) || [[ $warned$cancelled ]] || exit 1\n"
    started = run_log.STARTED + run_log.AS_SLURM_JOB
    return TEMPLATE.format(
        directives="\n".join(f"#SBATCH {' '.join(map(_quoted, words))}" for words in directives),
        points="\n".join(f"    {shlex.quote(name)}" for name in names),
        folder=shlex.quote(str(folder.resolve())),
        log=LOG,
        spec=SPEC,
        results=RESULTS,
        time_format=run_log.TIME_FORMAT,
        started=started.format(time="$(now)", host="$HOSTNAME", job="$task"),
        ended=run_log.ENDED.format(time="$(now)", status="$1"),
        setup="\n".join(["", "set -e", *options.setup, "set +e", ""]) if options.setup else "",
        task_variables=TASK_VARIABLES,
        settings=SETTINGS,
        preparation=preparation,
        launch=launch,
        threads=f" --threads {options.cpus}" if options.cpus > 1 else "",
        stopped=RunStopped.exit_status,
        max_requeues=options.max_requeues,
    )


def _quoted(word: str) -> str:
    """A word of a directive. `sbatch` reads quotes and backslashes there, but expands nothing."""
    if re.fullmatch(r"[\w@%+=:,./-]+", word):
        return word
    name, equals, value = word.partition("=") if word.startswith("--") else ("", "", word)
    escaped = re.sub(r"""(["'\\])""", r"\\\1", value)
    return f'{name}{equals}"{escaped}"'
