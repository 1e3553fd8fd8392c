"""Whole runs on one thread and on two, and what a model of their work expects of more cores."""

from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from circuitsim import read_spec
from circuitsim.engines.blocks.layers import useful_threads
from circuitsim.experiments.job import plan_job
from circuitsim.simulation.evolution import Evolution
from circuitsim.simulation.process import running
from scripts.bench.table import heading, row
from scripts.bench.trial import JOB

# By job: the periods that come first, and those of each timed turn.
PERIODS = {
    ("wall", 32): (60, 2),
    ("wall", 64): (60, 1),
    ("wall", 128): (40, 1),
    ("gradient", 32): (40, 100),
    ("gradient", 64): (40, 60),
    ("gradient", 128): (40, 30),
    ("gradient", 512): (24, 2),
}
TURNS, CORES = 4, (2, 8, 64)
# At this bond a gate is nearly all Python.
TINY_BOND = 4


class Load(NamedTuple):
    """A period of one run: its `seconds` on one thread, its gates, and the threads it can use."""

    seconds: float
    gates: float
    threads: int


def cores() -> None:
    """Jobs at μ = 0, with the runs that measure their error. Needs two idle cores."""
    columns = "ms a period on one thread", "speed-up on two", *(f"model: {n}" for n in CORES)
    heading("Whole runs. The model's speed-ups are not measured", "job", "multiplets", *columns)
    for (initial, bond), (first, timed) in PERIODS.items():
        evolution = _started(initial, bond, first)
        turns, loads = [], []
        for turn in range(TURNS):
            # A wall's periods grow, so the two counts take turns at going first.
            seconds = {}
            for count in (1, 2) if turn % 2 else (2, 1):
                seconds[count] = _period_seconds(evolution, count, timed)
                if count == 1:
                    loads = [_load(run, timed) for run in (evolution, *evolution.smaller.values())]
            turns.append((seconds[1], seconds[1] / seconds[2]))
        alone, gain = np.median(turns, axis=0)
        python = _python_seconds(initial)
        modelled = (f"{speed_up(loads, python, count):.1f}" for count in CORES)
        row(initial, bond, f"{1e3 * alone:.3g}", f"{gain:.2f}", *modelled)


def speed_up(loads: list[Load], python: float, cores: int) -> float:
    """The speed-up by Amdahl's law, if the seconds of `python` at each gate cannot be shared.

    A period lasts as long as all runs together take on all cores, or as the slowest run takes on
    the threads that it can use. Threads inside an update and the speed of memory are left out.
    """

    def seconds(load: Load) -> float:
        unshared = min(python * load.gates, load.seconds)
        return unshared + (load.seconds - unshared) / min(load.threads, cores)

    total, gates, threads = map(sum, zip(*loads, strict=True))
    return float(total / max(map(seconds, [*loads, Load(total, gates, threads)])))


def _started(initial: str, bond: int, periods: int) -> Evolution:
    keys = {"mu": 0, "initial": initial, "max_bond": bond, "periods": 900, "record_every": 1}
    evolution = Evolution.of(plan_job(read_spec(JOB | keys)))
    _period_seconds(evolution, 2, periods)
    return evolution


def _period_seconds(evolution: Evolution, threads: int, periods: int) -> float:
    with running(threads):
        start = perf_counter()
        for _ in range(periods):
            evolution.advance()
        return (perf_counter() - start) / periods


def _python_seconds(initial: str) -> float:
    evolution = _started(initial, TINY_BOND, 30)
    _period_seconds(evolution, 1, 10)
    load = _load(evolution, 10)
    return load.seconds / load.gates


def _load(run: Evolution, periods: int) -> Load:
    """The work of one period, measured on the last few periods of a run."""
    engine: Any = run.engine
    sites = engine.stretch.sites.values() if hasattr(engine, "stretch") else engine.sites
    in_a_layer = len(sites) // run.job.circuit.cell
    threads = min(in_a_layer, useful_threads([site.tensor.flat.size for site in sites]))
    seconds = run.history.observables["seconds"][-periods:].mean()
    return Load(float(seconds), in_a_layer * len(run.job.circuit.layers), threads)
