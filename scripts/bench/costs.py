"""The estimates of `run --dry-run` beside real runs, each in a process of its own."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from time import process_time
from typing import Any

import circuitsim
import circuitsim.cli.run  # The command's libraries count towards its memory.
from scripts.bench.table import heading, row
from scripts.bench.trial import ROOT, environment, own_peak_bytes

Keys = dict[str, Any]

PAPER = {"geometry": {"q": 3, "r": 1}, "tau": 1}
BRICKS = {"geometry": "brickwork", "tau": 1}
GRADIENT = {"initial": "gradient"}


def chain(zz: float, second: float = 0, **keys: Any) -> Keys:
    further = [{"range": 2, "xy": second, "zz": second * zz}] if second else []
    return {"hamiltonian": {"couplings": [{"xy": 1, "zz": zz}, *further], **keys}}


LADDER = chain(1, legs=2, rung={"xy": 1, "zz": 1})
JOBS: dict[str, Keys] = {
    "wall, μ = 1": PAPER | {"mu": 1, "max_bond": 160, "periods": 24},
    "wall, μ = 0": PAPER | {"max_bond": 48, "periods": 70},
    "wall, few periods": BRICKS | {"mu": 0.5, "max_bond": 512, "periods": 12},
    "strong wall": chain(0.5) | {"delta_mu": 40, "max_bond": 96, "time": 15},
    "wall, second neighbours": chain(1, 0.3) | {"max_bond": 32, "time": 10},
    "wall, dephased": chain(0.5, dephasing_rate=0.2) | {"max_bond": 48, "time": 30},
    "wall, spin 3/2": BRICKS | {"tau": 0.5, "spins": 1.5, "max_bond": 32, "periods": 16},
    "wall, unequal spins": BRICKS | {"spins": [0.5, 1.5], "mu": 1, "max_bond": 48, "periods": 24},
    "gradient, μ = 0": PAPER | {"max_bond": 160, "periods": 100} | GRADIENT,
    "gradient, large bond": BRICKS | {"mu": 0.5, "max_bond": 1000, "periods": 10} | GRADIENT,
    "gradient, easy axis": chain(2) | {"max_bond": 384, "time": 25} | GRADIENT,
    "gradient, ladder": LADDER | {"max_bond": 96, "time": 20} | GRADIENT,
    "gradient, spin 1": chain(1) | {"spins": 1, "max_bond": 160, "time": 10} | GRADIENT,
    "gradient, bond not filled": chain(0.7) | {"max_bond": 4096, "time": 5} | GRADIENT,
    "svd": BRICKS | {"truncation": "svd", "max_bond": 96, "periods": 24},
    "quimb": BRICKS | {"engine": "quimb", "max_bond": 48, "periods": 16},
    "exact": PAPER | {"engine": "exact", "L": 9, "periods": 40},
}


def estimates() -> None:
    heading("Estimated / measured", "job", "CPU seconds", "peak MB")
    _measured(GRADIENT | PAPER | {"max_bond": 128, "periods": 6})  # This one pays for compiling.
    for name, spec in JOBS.items():
        cost: Any = circuitsim.run(spec, save=False, dry_run=True)
        seconds, peak = _measured(spec)
        memory = f"{cost.memory_bytes / 1e6:.0f} / {peak / 1e6:.0f}"
        row(name, f"{cost.seconds:.1f} / {seconds:.1f}", memory)


def _measured(spec: Keys) -> list[float]:
    command = [sys.executable, "-Wignore", "-m", __name__, json.dumps(spec)]
    return list(json.loads(subprocess.check_output(command, cwd=ROOT, env=environment())))


def _run(spec: Keys) -> tuple[float, int]:
    """The CPU seconds of a run, without loading its libraries, and its peak memory."""
    circuitsim.run(spec | {"periods": 2, "time": None}, save=False, threads=1)
    with tempfile.TemporaryDirectory() as folder:
        start = process_time()
        circuitsim.run(spec, Path(folder, "results.h5"), threads=1)
        seconds = process_time() - start
    return seconds, own_peak_bytes()


if __name__ == "__main__":
    print(json.dumps(_run(json.loads(sys.argv[1]))))
