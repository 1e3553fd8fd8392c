import os
import signal
import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import circuitsim
from circuitsim.engines.blocks import layers, update
from circuitsim.engines.threads import team_size
from circuitsim.errors import RunStopped, hearing_warnings
from circuitsim.simulation import evolution, threads
from circuitsim.simulation.threads import available_cpus, default_threads, limited_threads


def threads_in_use():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.fixture
def four_cpus(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 2, 3}, raising=False)
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(("allotted", "cpus"), [("2", 2), ("64", 4), ("", 4), ("0", 4), ("x", 4)])
def test_affinity_and_slurm_both_limit_the_cpus(four_cpus, monkeypatch, allotted, cpus):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", allotted)
    assert available_cpus() == cpus


@pytest.mark.parametrize(("tasks_of_step", "cpus"), [("", 2), ("2", 1)])
def test_a_batch_script_has_the_cpus_of_all_its_tasks(four_cpus, monkeypatch, tasks_of_step, cpus):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "2")
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", tasks_of_step)
    assert available_cpus() == cpus


def test_a_run_takes_one_thread_and_gives_the_rest_back(spec, output, periods_done):
    seen = []
    periods_done.during[2] = lambda: seen.append(threads_in_use())
    with limited_threads(1), threadpool_limits(2):
        before = threads_in_use()
        circuitsim.run(spec, output)
        assert threads_in_use() == before
    assert seen == [{1}]


@pytest.mark.parametrize(
    ("keys", "allowed", "asked", "blocks", "blas"),
    [
        ({}, "", None, 4, 1),
        ({}, "", 2, 2, 1),
        ({"initial": "gradient"}, "", None, 4, 1),
        ({"initial": "gradient"}, "2,1", None, 2, 1),
        ({"initial": "gradient"}, "1", 3, 3, 1),
        ({"engine": "exact", "L": 6}, "", 2, 1, 2),
        ({"engine": "exact", "L": 6}, "", None, 1, 1),
    ],
)
def test_who_gets_the_threads(
    four_cpus, monkeypatch, spec, output, periods_done, keys, allowed, asked, blocks, blas
):
    monkeypatch.setenv("OMP_NUM_THREADS", allowed)
    seen = []
    periods_done.during[2] = lambda: seen.append((team_size(), threads_in_use()))
    circuitsim.run(spec | keys, output, threads=asked)
    assert seen == [(blocks, {blas})]
    assert team_size() == 1


def test_more_threads_than_cpus_are_cut_down(four_cpus, monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    with pytest.warns(circuitsim.CircuitsimWarning, match="using 1"), limited_threads(8):
        assert (team_size(), threads_in_use()) == (1, {1})


def test_no_threads_is_refused(spec, output):
    with pytest.raises(circuitsim.InputError, match="at least 1"):
        circuitsim.run(spec, output, threads=0)


@pytest.mark.parametrize(
    ("tasks", "of_srun", "for_each", "expected"),
    [(1, "", "", 4), (2, "", "", 1), (2, "2", "", 1), (2, "2", "2", 2), (4, "1", "4", 1)],
)
def test_one_of_several_tasks_takes_only_the_cpus_that_srun_gave_it(
    four_cpus, monkeypatch, tasks, of_srun, for_each, expected
):
    monkeypatch.setattr(threads, "launched_tasks", lambda: tasks)
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", of_srun)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", for_each)
    monkeypatch.delenv("OMP_NUM_THREADS")
    assert default_threads(None) == expected


@pytest.fixture
def updating_threads(four_cpus, monkeypatch):
    """Makes small jobs share all that they can, and collects the threads that update a bond."""
    seen, kernel = set(), update._update

    def recorded(*problem):
        seen.add(threading.get_ident())
        return kernel(*problem)

    monkeypatch.setattr(update, "_update", recorded)
    monkeypatch.setattr(update, "SMALLEST_THREADED", 1)
    monkeypatch.setattr(layers, "ENTRIES_FOR_A_THREAD", 1)
    monkeypatch.setattr(evolution, "LEAST_GATE_SECONDS", 0)
    monkeypatch.setattr(evolution, "LEAST_PERIOD_SECONDS", 0)
    return seen


def numbers(results):
    runs = {0: results, **results.smaller_bonds}
    arrays = {
        (bond, name): run.curves[name]
        for bond, run in runs.items()
        for name in run.curves
        if "seconds" not in name
    }
    return arrays | {"step error": results.step_error}


XXZ = {"couplings": [{"xy": 1, "zz": 0.5}], "dt": 0.25}
DISORDERED = {"terms": {"XX": 1, "YY": 1, "ZZ": 1, "Z": [0.3, -1, 0.5, 0, 2, -0.7]}, "dt": 0.25}
BRICKS = {"geometry": "brickwork", "tau": 1}
KINDS = {
    "wall": {"hamiltonian": XXZ, "mu": 0.5},
    "svd": BRICKS | {"truncation": "svd"},
    "long cell": {"hamiltonian": DISORDERED, "initial": "gradient"},
    "energy": {"hamiltonian": DISORDERED, "initial": "gradient", "current": "energy"},
    "temperature": {"hamiltonian": XXZ, "initial": "gradient", "beta": 0.2},
    "baths": BRICKS | {"baths": {"probability": 1}, "L": 12},
}


@pytest.mark.parametrize("kind", KINDS)
def test_any_number_of_threads_gives_the_same_bits(kind, updating_threads):
    spec = KINDS[kind] | {"periods": 8, "max_bond": 16}
    with hearing_warnings():
        alone = circuitsim.run(spec, save=False, threads=1)
        assert len(updating_threads) == 1
        together = circuitsim.run(spec, save=False, threads=4)
    assert len(updating_threads) > 1
    np.testing.assert_equal(numbers(together), numbers(alone))


def test_a_small_job_starts_no_thread(four_cpus, spec, periods_done):
    before, during = threading.active_count(), []
    periods_done.during[6] = lambda: during.append(threading.active_count())
    with hearing_warnings():
        circuitsim.run(spec, save=False, threads=4)
    assert during == [before]


def test_a_run_that_a_signal_stops_goes_on_with_other_threads(
    updating_threads, spec, output, periods_done
):
    before = threading.active_count()
    periods_done.during[3] = lambda: signal.raise_signal(signal.SIGTERM)
    with hearing_warnings():
        with pytest.raises(RunStopped, match="Period 3 of 6"):
            circuitsim.run(spec, output, threads=4)
        assert threading.active_count() == before
        resumed = circuitsim.run(spec, output, threads=2)
        unbroken = circuitsim.run(spec, output.with_name("unbroken.h5"), threads=1)
    np.testing.assert_equal(numbers(resumed), numbers(unbroken))


def test_a_smaller_run_that_breaks_down_on_a_helper_is_left_out(
    updating_threads, spec, monkeypatch
):
    advance, heard = evolution.Evolution._advance_alone, []

    def breaking(run):
        if (run.job.spec.max_bond, run.period) == (4, 3):
            raise FloatingPointError
        return advance(run)

    monkeypatch.setattr(evolution.Evolution, "_advance_alone", breaking)
    with hearing_warnings(heard.append):
        results = circuitsim.run(spec, save=False, threads=3)
    assert results.complete
    assert 4 not in results.smaller_bonds
    assert sum("bond 4, which measures the error, broke down in period 4" in m for m in heard) == 1
