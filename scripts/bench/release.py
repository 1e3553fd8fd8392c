"""Today's code beside an earlier release, both run by their command, as a user runs them."""

import json
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import circuitsim
from circuitsim.results.run import Results
from scripts.bench import stopwatch
from scripts.bench.accuracy import Converged
from scripts.bench.table import heading, row
from scripts.bench.trial import JOB, ROOT, environment

Keys = dict[str, Any]

WALL: Keys = JOB | {"mu": 0}
GRADIENT: Keys = WALL | {"initial": "gradient"}
ALONE: Keys = {"measure_error": False}
WITH_DEFAULTS = {
    "wall, 140 periods": WALL | {"periods": 140},
    "gradient, 5000 periods": GRADIENT | {"periods": 5000},
}
UPDATES = {
    "su2, 128 multiplets": GRADIENT | ALONE | {"periods": 300},
    "u1, 128 states": GRADIENT | ALONE | {"periods": 300, "mu": 1},
}
WALLS = {
    "su2, 128 multiplets": WALL | ALONE,
    "o2, 128 states": WALL | ALONE | {"symmetry": "o2"},
    "u1, 64 states": JOB | ALONE | {"max_bond": 64},
}
ROUNDS = 3


class Outcome(NamedTuple):
    """`seconds` are those of the whole command on the clock, with its start and its files."""

    seconds: float
    peak_bytes: int
    results: Results


def release(earlier: Path) -> None:
    """Needs two idle cores, for about five minutes. Each pair of figures is earlier / today."""
    releases = earlier, ROOT
    with ThreadPoolExecutor() as pool:  # These pay for compiling.
        list(pool.map(lambda each: command(each, GRADIENT | {"periods": 12}), releases))
    _with_defaults(releases)
    _updates(releases)
    _walls(releases)


def _with_defaults(releases: tuple[Path, Path]) -> None:
    columns = "seconds", "times faster", "peak MB", "more memory", "variance", "its measured error"
    heading("With all defaults, on the clock: earlier / today", "job", *columns)
    for name, spec in WITH_DEFAULTS.items():
        old, new = both = [command(each, spec) for each in releases]
        row(
            name,
            _pair([run.seconds for run in both], ".1f"),
            f"{old.seconds / new.seconds:.2f}",
            _pair([run.peak_bytes / 1e6 for run in both], ".0f"),
            f"{new.peak_bytes / old.peak_bytes - 1:+.0%}",
            _pair([run.results.variance[-1] for run in both], ".7g"),
            _pair([run.results.truncation_error.share for run in both], ".2%"),
        )


def _updates(releases: tuple[Path, Path]) -> None:
    heading("An update of a gradient on one thread: earlier / today", "bond", "ms", "times faster")
    for name, spec in UPDATES.items():
        rounds = [[_update_seconds(each, spec) for each in releases] for _ in range(ROUNDS)]
        old, new = np.median(rounds, axis=0)
        row(name, _pair([1e3 * old, 1e3 * new], ".2f"), f"{old / new:.2f}")


def _update_seconds(package: Path, spec: Keys) -> float:
    """The median over the periods. The cell has one gate in each layer."""
    results = command(package, spec, "--threads", "1").results
    periods = results.diagnostics.seconds[1:] / np.diff(results.t)
    return float(statistics.median(periods) / len(results.job.circuit.layers))


def _walls(releases: tuple[Path, Path]) -> None:
    columns = "seconds", "times faster", "error of the variance", "Σ\\|ΔS\\|/χ"
    heading("The later half of the benchmark job on one thread: earlier / today", "bond", *columns)
    for name, spec in WALLS.items():
        both = [command(each, spec, "--threads", "1").results for each in releases]
        old, new = (run.diagnostics.seconds[len(run.t) // 2 :].sum() for run in both)
        converged = Converged(spec["mu"])
        misses = [run.S[-1] / run.S[-1].sum() - converged.profile for run in both]
        variance = converged.profile @ converged.x**2
        row(
            name,
            _pair([old, new], ".2f"),
            f"{old / new:.2f}",
            _pair([miss @ converged.x**2 / variance for miss in misses], "+.4%"),
            _pair([abs(miss).sum() for miss in misses], ".3e"),
        )


def command(package: Path, spec: Keys, *options: str) -> Outcome:
    """Run a spec with the package in a folder, and with nothing that limits its threads."""
    variables = {name: value for name, value in environment().items() if "_NUM_THREADS" not in name}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "spec.yaml").write_text(json.dumps(spec))
        words = [sys.executable, "-m", "circuitsim", "run", "spec.yaml", "--quiet", *options]
        ended = subprocess.run(
            [sys.executable, "-P", stopwatch.__file__, *words],
            cwd=folder,
            env=variables | {"PYTHONPATH": str(package)},
            capture_output=True,
            text=True,
            check=False,
        )
        if ended.returncode:
            sys.exit(f"The release in {package} failed:\n{ended.stderr}")
        seconds, peak = json.loads(ended.stdout)
        return Outcome(seconds, peak, circuitsim.load(Path(folder, "results.h5")))


def _pair(values: list[float], form: str) -> str:
    return " / ".join(format(value, form) for value in values)
