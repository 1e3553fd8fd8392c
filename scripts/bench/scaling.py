"""How the cost grows with the chain and the periods, and whether it is foreseen."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from circuitsim import load
from scripts.bench.table import heading, row
from scripts.bench.trial import JOB, environment, peak_bytes, trial

ESTIMATED: list[dict[str, Any]] = [
    {"max_bond": 256},
    {"max_bond": 512, "periods": 16},
    {"max_bond": 32, "periods": 150, "mu": 0},
    {"max_bond": 128, "periods": 60, "mu": 0, "tau": 0.2, "geometry": "brickwork"},
    {"max_bond": 96, "periods": 24, "truncation": "svd"},
    {"max_bond": 64, "periods": 20, "engine": "quimb"},
    {"L": 12, "periods": 2, "engine": "exact"},
]


def scaling() -> None:
    """Ten times the chain, and ten times the periods."""
    heading("Scaling at bond 32", "periods", "L", "seconds", "state in MB")
    for periods, length in ((36, 222), (36, 2220), (360, 2220)):
        repeats = [
            trial(max_bond=32, periods=periods, L=length) for _ in range(5 if periods < 99 else 1)
        ]
        run = min(repeats, key=lambda run: run.seconds)
        row(periods, length, f"{run.seconds:.2f}", f"{run.state_bytes / 1e6:.2f}")


def estimates() -> None:
    """`run --dry-run` beside the run."""
    heading("Estimated / measured", "changes to the job", "seconds", "peak MB")
    for keys in ESTIMATED:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "spec.yaml").write_text(json.dumps(JOB | keys))
            command = [sys.executable, "-m", "circuitsim", "run", "spec.yaml", "--quiet"]
            options: dict[str, Any] = {"cwd": folder, "env": environment()}
            guess = json.loads(
                subprocess.check_output([*command, "--dry-run", "--json"], **options)
            )
            silent: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            with subprocess.Popen(command, **options | silent) as process:
                usage = os.wait4(process.pid, 0)[2]
            seconds = load(Path(folder, "results.h5")).diagnostics.seconds.sum()
        row(
            ", ".join(f"{key} {value}" for key, value in keys.items()),
            f"{guess['seconds']:.1f} / {seconds:.1f}",
            f"{guess['memory_bytes'] / 1e6:.0f} / {peak_bytes(usage) / 1e6:.0f}",
        )
