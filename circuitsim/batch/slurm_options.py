"""What a sweep asks of Slurm, checked before anything is written."""

import math
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass

from circuitsim.errors import InputError

# A sweep finds its jobs, their logs and their time limit through these.
RESERVED_DIRECTIVES = {
    "--array": "-a",
    "--clusters": "-M",
    "--error": "-e",
    "--help": "-h",
    "--job-name": "-J",
    "--no-requeue": None,
    "--ntasks": "-n",
    "--output": "-o",
    "--quiet": "-Q",
    "--signal": None,
    "--test-only": None,
    "--usage": None,
    "--version": "-V",
    "--wait": "-W",
    "--wrap": None,
}
LEAST_VALUES = {"cpus": 1, "ranks": 1, "throttle": 1, "grace": 1, "max_requeues": 0}
MAX_GRACE_SECONDS = 65535  # the most that sbatch's --signal takes


@dataclass(frozen=True, kw_only=True)
class SlurmOptions:
    """The resources of one point, and how its job is run.

    Attributes:
        partition, account: As for `sbatch`; by default the site's.
        time: The limit of one job, as `sbatch` writes it: "90" (minutes), "4:00:00", "2-0".
        cpus: CPUs for each rank.
        ranks: MPI ranks for each point.
        mpi: The type that `srun --mpi` is given, when there are several ranks; by default the
            one that fits the MPI library.
        memory: For each rank, such as "800M" or "4G"; by default from the estimate.
        throttle: The most points that run at once.
        grace: Seconds before the limit at which a point is told to stop; by default enough
            for its longest period and a checkpoint.
        max_requeues: How often a point may put itself back in the queue.
        setup: Shell lines that run before each point, such as "module load python".
        directives: Further `sbatch` options, such as "--qos=long".
    """

    partition: str | None = None
    account: str | None = None
    time: str | None = None
    cpus: int = 1
    ranks: int = 1
    mpi: str = "auto"
    memory: str | None = None
    throttle: int | None = None
    grace: int | None = None
    max_requeues: int = 100
    setup: Sequence[str] = ()
    directives: Sequence[str] = ()

    def __post_init__(self) -> None:
        for name, least in LEAST_VALUES.items():
            value = getattr(self, name)
            if value is not None and value < least:
                raise InputError(f"{name} must be at least {least}, not {value}.")
        for name in ("partition", "account", "mpi"):
            value = getattr(self, name)
            if value is not None and not (value and value.isprintable()):
                raise InputError(f"{name} must be one line of text, not {value!r}.")
        for name in ("setup", "directives"):
            if isinstance(getattr(self, name), str):
                raise InputError(f"{name} must be a list of lines, not one string.")
        if self.memory is not None:
            megabytes(self.memory)
        limit = min(self.time_limit_seconds, MAX_GRACE_SECONDS + 1)
        if (self.grace or 0) >= limit:
            raise InputError(f"grace must be under {limit:.0f} s, or no time is left to run.")
        for directive in self.directives:
            directive_words(directive)

    @property
    def time_limit_seconds(self) -> float:
        """The limit as Slurm rounds it; infinite where there is none, or it is the site's."""
        if self.time is None or self.time.lower() in ("infinite", "unlimited"):
            return math.inf
        form = re.fullmatch(r"(?:([0-9]{1,5})-)?([0-9]{1,9}(?::[0-9]{1,9}){0,2})", self.time)
        if form is None:
            raise InputError(
                f"time {self.time!r} is not a Slurm time. Write MINUTES, HOURS:MINUTES:SECONDS "
                "or DAYS-HOURS, such as 90, 4:00:00 or 2-0."
            )
        days, fields = form[1], [int(field) for field in form[2].split(":")]
        units = (3600, 60, 1) if days or len(fields) == 3 else (60, 1)
        seconds = 86400 * int(days or 0) + sum(map(math.prod, zip(fields, units, strict=False)))
        return 60 * math.ceil(seconds / 60) or math.inf


def megabytes(size: str) -> int:
    """A size such as "800M" or "1.5G" in Slurm's megabytes, which are 2²⁰ bytes."""
    form = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]+)?) ?(?:([MGT])(?:I?B)?)?", size.upper())
    if form is None or float(form[1]) == 0:
        raise InputError(f"memory {size!r} is not a size. Write it as 800M or 4G.")
    return math.ceil(float(form[1]) * (1 << 10 * "MGT".index(form[2] or "M")))


def directive_words(directive: str) -> list[str]:
    """One further `sbatch` option, as the words of a command line."""
    try:
        words = shlex.split(directive.strip().removeprefix("#SBATCH"))
    except ValueError:
        words = []
    values = words[1:]
    is_one_option = bool(words) and re.match(r"--?[A-Za-z]", words[0]) and len(values) <= 1
    if not is_one_option or not directive.isprintable() or (values and "=" in words[0]):
        raise InputError(
            f"the directive {directive!r} is not one sbatch option. Write it as --qos=long, "
            "with quotes around a value that has spaces."
        )
    for word in words:
        for name, letter in RESERVED_DIRECTIVES.items():
            if _is_option(word, name, letter):
                raise InputError(f"the directive {name} cannot be given: the sweep relies on it.")
    return words


def _is_option(word: str, name: str, letter: str | None) -> bool:
    """Whether `sbatch` would read a word as this option.

    It accepts any beginning of a long name, and a letter that follows flags which take no value.
    """
    if word.startswith("--"):
        return len(word) > 2 and name.startswith(word.partition("=")[0])
    return letter is not None and bool(re.match(f"-[HOsv]*{letter[1]}", word))
