import os

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import circuitsim
from circuitsim.engines.threads import BLOCK_THREADS
from circuitsim.simulation.threads import available_cpus, limited_threads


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
        ({}, "", None, 1, 1),
        ({}, "", 2, 2, 1),
        ({"initial": "gradient"}, "", None, 4, 1),
        ({"initial": "gradient"}, "2,1", None, 2, 1),
        ({"initial": "gradient"}, "1", 3, 3, 1),
        ({"engine": "exact", "L": 6}, "", 2, 2, 2),
    ],
)
def test_who_gets_the_threads(
    four_cpus, monkeypatch, spec, output, periods_done, keys, allowed, asked, blocks, blas
):
    monkeypatch.setenv("OMP_NUM_THREADS", allowed)
    seen = []
    periods_done.during[2] = lambda: seen.append((BLOCK_THREADS.get(), threads_in_use()))
    circuitsim.run(spec | keys, output, threads=asked)
    assert seen == [(blocks, {blas})]
    assert BLOCK_THREADS.get() == 1


def test_more_threads_than_cpus_are_cut_down(four_cpus, monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    with pytest.warns(circuitsim.CircuitsimWarning, match="using 1"), limited_threads(8):
        assert (BLOCK_THREADS.get(), threads_in_use()) == (1, {1})


def test_no_threads_is_refused(spec, output):
    with pytest.raises(circuitsim.InputError, match="at least 1"):
        circuitsim.run(spec, output, threads=0)
