"""A bond update on one thread and on two, and how near it comes to this machine's peak."""

from time import perf_counter
from typing import Any

import numpy as np
from scipy.linalg import get_blas_funcs

from circuitsim import read_spec
from circuitsim.engines.blocks.subspace import OVERSAMPLING, SPARE_STATES
from circuitsim.engines.blocks.tensors import Site
from circuitsim.experiments.job import new_engine, plan_job
from circuitsim.simulation.process import running
from scripts.bench.table import heading, row
from scripts.bench.trial import JOB

# By bond: the periods that fill it, and those that are timed with each number of threads.
PERIODS = {128: (40, 40), 256: (30, 16), 512: (24, 8), 1024: (18, 3)}


def threads() -> None:
    """The gradient under su2. Periods on one thread and on two take turns. Needs two idle cores."""
    with running(1):
        peak = _peak()
    title = f"An update; BLAS peaks at {peak:.0f} Gflop/s in single precision"
    heading(title, "multiplets", "ms on one thread", "Gflop/s", "of the peak", "speed-up on two")
    for bond, (filling, timed) in PERIODS.items():
        job = plan_job(read_spec(JOB | {"mu": 0, "initial": "gradient", "max_bond": bond}))
        engine: Any = new_engine(job)
        _seconds(engine, 2, filling)
        turns = [[_seconds(engine, count, 1) for count in (1, 2)] for _ in range(timed)]
        one, two = np.median(turns, axis=0) / len(job.circuit.layers)
        rate = _operations(engine.sites[-1]) / one / 1e9
        row(bond, f"{1e3 * one:.1f}", f"{rate:.0f}", f"{rate / peak:.0%}", f"{one / two:.2f}")


def _seconds(engine: Any, count: int, periods: int) -> float:
    with running(count):
        start = perf_counter()
        for _ in range(periods):
            engine.advance()
        return perf_counter() - start


def _peak() -> float:
    """The Gflop/s of the fastest of a few large products, in the precision of these bonds."""
    size, fastest = 1500, np.inf
    matrix: Any = np.ones((size, size), np.float32, order="F")
    gemm = get_blas_funcs("gemm", [matrix])
    for _ in range(5):
        start = perf_counter()
        gemm(1.0, matrix, matrix)
        fastest = min(fastest, perf_counter() - start)
    return 2 * size**3 / fastest / 1e9


def _operations(west: Site) -> float:
    """The floating-point operations in the matrix products of one update.

    All bonds are taken to be like those of this site in west form. The eigensolver is not counted.
    """
    total = 0.0
    for n, k in zip(west.tensor.rows[:, -1], west.tensor.columns[:, -1], strict=False):
        w = OVERSAMPLING * k + SPARE_STATES
        total += 2 * n * n * (2 * k + w) + 5 * n * w * w
    return total
