"""Kill runs at random moments, and check that each ends with the numbers of an unbroken one.

    python -m scripts.kills [--kills 1000] [--seed 0]

The kills are shared equally among the symmetries, and among walls on one rank, walls on two and
gradients. Small random jobs, which measure their error, save after every period. They are started
again after each SIGKILL until they are complete.

Loading Python would take most of the time, so every attempt is a fork of this process. For two
ranks, MPICH's launcher starts two stubs, which hand their lines to the launcher over to the forks.
"""

import json
import os
import random
import re
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import traceback
import warnings
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from itertools import product
from pathlib import Path
from typing import Any, NoReturn

import click
import h5py
import numpy as np

import circuitsim
from circuitsim.cli.run import command as run_command
from circuitsim.storage.checkpoint import open_checkpoint, state_path

SYMMETRIES = ("u1", "o2", "su2")
KINDS = (("wall", 1), ("wall", 2), ("gradient", 1))  # A gradient cannot be split over ranks.
PERIODS = 12
TOLERANCE = 1e-10
PATIENCE_SECONDS = 300
FAILED = 70  # the exit status of a fork whose run raised an error
LAUNCHER = Path(sys.executable).with_name("mpiexec.gforker")
STUB = """
import os, socket, sys
line = socket.socket(fileno=int(sys.argv[1]))
socket.send_fds(line, [os.environ["PMI_RANK"].encode()], [int(os.environ["PMI_FD"])])
line.recv(1)
"""


@dataclass
class Tally:
    """`window` is the time within which a kill comes. It adapts to the speed of the machine."""

    runs: int = 0
    kills: int = 0
    inside_saves: int = 0
    difference: float = 0.0
    window: float = 0.2


def random_spec(symmetry: str, initial: str, dice: random.Random) -> dict[str, Any]:
    """A job that has the symmetry, and is truncated."""
    geometry = dice.choice(["brickwork", {"q": 3, "r": 1}, {"q": 4, "r": 1}])
    spec = {"geometry": geometry, "initial": initial, "periods": PERIODS, "symmetry": symmetry}
    spec |= {"L": 24 if initial == "wall" else None, "measure_error": True}
    spec |= {"max_bond": dice.randint(8, 16), "record_every": dice.choice([1, 1, 4])}
    if symmetry == "su2":
        return spec | {"tau": dice.uniform(0.2, 1.5)}
    gate = {"kind": "xxz", "delta": dice.uniform(0, 3), "dt": dice.uniform(0.3, 1.5)}
    mu = dice.uniform(-1, 1) if symmetry == "u1" else 0
    return spec | {"gate": gate, "mu": mu, "dephasing": dice.choice([0, 0.02])}


def kill_until_done(
    folder: Path, ranks: int, kills: int, tally: Tally, dice: random.Random
) -> None:
    """Run the spec in a folder to its end, killing it for as long as the tally is below `kills`."""
    saved = 0
    while True:
        delay = dice.uniform(0, tally.window) if tally.kills < kills else None
        before = set(folder.glob(".*.tmp"))
        if not attempt(folder, ranks, delay, dice):
            return
        tally.kills += 1
        tally.inside_saves += bool(set(folder.glob(".*.tmp")) - before)
        earlier, saved = saved, saved_period(folder / "results.h5")
        if saved < earlier:
            raise click.ClickException(f"{folder} fell back from period {earlier} to {saved}")
        tally.window *= 1.4 if saved == earlier else 0.7


def attempt(folder: Path, ranks: int, delay: float | None, dice: random.Random) -> bool:
    """Start the run, and kill its ranks after the delay. Returns whether that cut it short."""
    launcher, lines = None, dict[int, int]()
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    if ranks > 1:
        stubs = [str(LAUNCHER), "-n", str(ranks), sys.executable, "-S", "-c", STUB]
        launcher = subprocess.Popen(
            [*stubs, str(theirs.fileno())],
            pass_fds=[theirs.fileno()],
            stdin=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        ours.settimeout(PATIENCE_SECONDS)
        for _ in range(ranks):
            rank, (line,), *_ = socket.recv_fds(ours, 16, 1)
            lines[int(rank)] = line
    heard, told = os.pipe()
    forks = [os.fork() or be_a_rank(folder, rank, lines, told) for rank in range(ranks)]
    os.close(told)
    try:
        for _ in forks:  # Each writes a byte when it is ready.
            if select.select([heard], [], [], PATIENCE_SECONDS)[0]:
                os.read(heard, 1)
        select.select([heard], [], [], PATIENCE_SECONDS if delay is None else delay)
        if not select.select([heard], [], [], 0)[0]:  # The pipe is open until they have ended.
            for fork in dice.sample(forks, ranks):
                os.kill(fork, signal.SIGKILL)
                time.sleep(dice.uniform(0, 0.005))  # A launcher takes a moment to end the others.
    finally:
        statuses = {os.waitstatus_to_exitcode(os.waitpid(fork, 0)[1]) for fork in forks}
        for descriptor in (heard, ours.detach(), theirs.detach(), *lines.values()):
            os.close(descriptor)
        if launcher:
            launcher.kill()  # It would take seconds to clear up after ranks that are gone.
            launcher.wait()
    was_killed = delay is not None and -signal.SIGKILL in statuses
    if statuses != {0} and (not was_killed or FAILED in statuses):
        raise click.ClickException(f"a run ended with {statuses}: see {folder / 'log'}")
    return was_killed


def be_a_rank(folder: Path, rank: int, lines: dict[int, int], told: int) -> NoReturn:
    """In a fork: be `circuitsim run`, with a line to the launcher if there are several ranks."""
    status = FAILED
    try:
        os.chdir(folder)
        log = os.open("log", os.O_WRONLY | os.O_CREAT | os.O_APPEND)
        for stream in (1, 2):
            os.dup2(log, stream)
        if lines:
            task = {"PMI_RANK": rank, "PMI_SIZE": len(lines), "PMI_FD": lines[rank]}
            os.environ.update({name: str(value) for name, value in task.items()})
            os.environ.update(MPI_APPNUM="0", UCX_TLS="self,sm")
            mpi = import_module("mpi4py.MPI")
            mpi.COMM_WORLD.Barrier()
            unlink_shared_memory()
        os.write(told, b".")
        words = ["spec.yaml", "--checkpoint-every=0", "--quiet", *["--serial"] * (not lines)]
        try:
            run_command.main(words)
        except SystemExit as end:
            if lines:
                mpi.Finalize()
            status = FAILED if end.code else 0
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(status)


def unlink_shared_memory() -> None:
    """MPICH removes its file only at the end, so every killed run would leave one behind."""
    with suppress(OSError):
        for path in re.findall(r"/dev/shm/mpich_\w+", Path("/proc/self/maps").read_text()):
            Path(path).unlink(missing_ok=True)


def saved_period(output: Path) -> int:
    """The period of the checkpoint. Both files must open whole, if they are there."""
    if output.exists():
        circuitsim.load(output)
    if not state_path(output).exists():
        return 0
    with open_checkpoint(state_path(output)) as checkpoint:
        for stage in (checkpoint.stage, *checkpoint.smaller.values()):
            dict(stage.snapshot)
        return checkpoint.period


def stored_numbers(path: Path) -> dict[str, Any]:
    """Every dataset and numerical attribute of a file, but for the timings."""
    found = {}

    def add(name: str, item: h5py.HLObject) -> None:
        if isinstance(item, h5py.Dataset):
            found[name] = item[()]
        found.update({f"{name}@{key}": value for key, value in item.attrs.items()})

    with h5py.File(path) as file:
        add("", file)
        file.visititems(add)
    arrays = {name: np.asarray(value) for name, value in found.items() if "seconds" not in name}
    return {name: array for name, array in arrays.items() if array.dtype.kind in "iufc"}


def difference(ours: Path, unbroken: Path, delta_mu: float) -> float:
    """The largest in any stored array, as a share of that array's signal."""
    worst, first, second = 0.0, stored_numbers(ours), stored_numbers(unbroken)
    if first.keys() != second.keys():
        return np.inf
    for name, expected in second.items():
        if not np.array_equal(np.isnan(first[name]), np.isnan(expected)):
            return np.inf
        is_of_the_wall = name.endswith(("magnetization", "history/change"))
        size = delta_mu if is_of_the_wall else np.nanmax(abs(expected), initial=1)
        worst = max(worst, np.nanmax(abs(first[name] - expected), initial=0) / size)
    return worst


def check(
    symmetry: str, initial: str, ranks: int, kills: int, scratch: Path, dice: random.Random
) -> Tally:
    tally = Tally()
    while tally.kills < kills:
        folder = scratch / f"{symmetry}-{initial}-{ranks}-{tally.runs}"
        folder.mkdir()
        (folder / "spec.yaml").write_text(json.dumps(random_spec(symmetry, initial, dice)))
        spec = circuitsim.read_spec(folder / "spec.yaml")
        outputs = folder / "results.h5", folder / "unbroken.h5"
        if not circuitsim.run(spec, outputs[1]).smaller_bonds:
            raise click.ClickException(f"{folder} does not measure its error")
        kill_until_done(folder, ranks, kills, tally, dice)
        for ours, unbroken in (outputs, map(state_path, outputs)):
            if (found := difference(ours, unbroken, spec.delta_mu)) > TOLERANCE:
                raise click.ClickException(f"{ours} differs from an unbroken run by {found:.1e}")
            tally.difference = max(tally.difference, found)
        tally.runs += 1
    return tally


@click.command(help=__doc__)
@click.option("--kills", default=1000, show_default=True, type=click.IntRange(min=1))
@click.option("--seed", default=0, show_default=True, help="Of the jobs and the delays.")
@click.option("--symmetry", "symmetries", multiple=True, default=SYMMETRIES, show_default=True)
def main(kills: int, seed: int, symmetries: tuple[str, ...]) -> None:
    if not LAUNCHER.exists():
        raise click.ClickException("two ranks need MPICH: pip install mpi4py mpich")
    warnings.simplefilter("ignore", circuitsim.CircuitsimWarning)
    import_module("circuitsim.simulation.ranks")
    dice, cases = random.Random(seed), list(product(symmetries, KINDS))
    scratch = Path(tempfile.mkdtemp(prefix="kills-"))  # It stays after a failure.
    click.echo("symmetry  initial   ranks  runs  kills  inside a save  largest difference")
    for number, (symmetry, (initial, ranks)) in enumerate(cases):
        share = len(range(number, kills, len(cases)))
        tally = check(symmetry, initial, ranks, share, scratch, dice)
        click.echo(
            f"{symmetry:10}{initial:8}{ranks:7}{tally.runs:6}{tally.kills:7}{tally.inside_saves:15}"
            f"{tally.difference:20.1e}"
        )
    shutil.rmtree(scratch)
    click.echo(f"Every run ended within {TOLERANCE:g} of the numbers of an unbroken one.")


if __name__ == "__main__":
    main()
