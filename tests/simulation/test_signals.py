import ctypes
import itertools
import multiprocessing
import os
import random
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import circuitsim
from circuitsim import run
from circuitsim.errors import RunStopped
from circuitsim.results.files import load
from circuitsim.simulation.evolution import Evolution
from circuitsim.simulation.output_lock import is_locked
from circuitsim.simulation.signals import STOP_SIGNALS
from circuitsim.storage import hdf5
from circuitsim.storage.checkpoint import open_checkpoint, state_path

COUNTED = ("circuitsim.engines", "circuitsim.simulation", "circuitsim.storage")


@pytest.mark.parametrize("name", ["SIGTERM", "SIGINT", "SIGUSR1", "SIGUSR2"])
def test_a_signal_stops_a_run_at_the_end_of_the_period(
    name, spec, output, periods_done, assert_same_numbers
):
    handlers = list(map(signal.getsignal, STOP_SIGNALS))
    periods_done.during[3] = lambda: signal.raise_signal(signal.Signals[name])
    with pytest.raises(RunStopped, match=f"{name}. Period 3 of 6"):
        run(spec, output)
    assert list(map(signal.getsignal, STOP_SIGNALS)) == handlers
    assert (load(output).t[-1], load(output).complete) == (3, False)
    run(spec, output)
    assert periods_done == [1, 2, 3, 4, 5, 6]
    assert_same_numbers(output, run(spec, output.with_name("unbroken.h5")).path)


def test_a_signal_during_a_save_starts_no_further_period(spec, output, periods_done, monkeypatch):
    save = Evolution.save
    monkeypatch.setattr(Evolution, "save", lambda *a: (signal.raise_signal(15), save(*a)))
    with pytest.raises(RunStopped):
        run(spec, output, checkpoint_every=0)
    assert periods_done == load(output).t[1:].tolist() == [1]


def test_a_signal_in_the_last_period_lets_the_run_finish(spec, output, periods_done):
    periods_done.during[6] = lambda: signal.raise_signal(signal.SIGTERM)
    assert run(spec, output).complete


def test_a_second_interrupt_stops_at_once(spec, output, periods_done):
    periods_done.during[3] = lambda: [signal.raise_signal(signal.SIGINT) for _ in range(2)]
    with pytest.raises(KeyboardInterrupt):
        run(spec, output, checkpoint_every=0)
    assert periods_done == load(output).t[1:].tolist() == [1, 2]
    assert not is_locked(output)


def test_a_second_interrupt_abandons_a_save_but_not_from_inside_hdf5(
    spec, output, files, monkeypatch
):
    run(spec | {"periods": 3}, output)
    before, write, raised_inside = files(), hdf5._PatientStream.write, []

    def interrupted_write(stream, data):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt as interrupt:
            raised_inside.append(interrupt)
        return write(stream, data)

    monkeypatch.setattr(hdf5._PatientStream, "write", interrupted_write)
    with pytest.raises(KeyboardInterrupt):
        run(spec, output)
    assert (raised_inside, files()) == ([], before)


@pytest.mark.parametrize(("save", "presses"), [(False, 1), (True, 2)])
@pytest.mark.parametrize("period", [3, 6])
def test_an_interrupt_in_a_callback_from_c_is_not_lost(
    save, presses, period, spec, output, periods_done
):
    """LLVM calls Python through ctypes, which prints an exception and goes on."""
    press = ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))
    periods_done.during[period] = lambda: [press() for _ in range(presses)]
    with pytest.raises(KeyboardInterrupt):
        circuitsim.run(spec, output if save else None, save=save)
    assert len(periods_done) <= period
    assert (sys.getprofile(), signal.getsignal(signal.SIGINT)) == (None, signal.default_int_handler)


def test_a_run_works_outside_the_main_thread(spec, output):
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(run, spec, output).result().complete


def count_calls_of_run(spec, output, die_at=None, inside=None):
    """Run with a save after every period, and be killed at the `die_at`-th call or return.

    Only the code that evolves and saves is counted, so that many of the moments fall inside saves.
    With `inside`, calls are counted only while that file is being written.
    """
    calls = itertools.count()
    leftovers = set(output.parent.iterdir())

    def is_inside():
        new = set(output.parent.iterdir()) - leftovers
        return any(path.match(f".{inside.name}.*.tmp") for path in new)

    def count(frame, *_):
        counted = frame.f_globals.get("__name__", "").startswith(COUNTED)
        if counted and (inside is None or is_inside()) and next(calls) == die_at:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.setprofile(count)
    try:
        run(spec, output, checkpoint_every=0)
    finally:
        sys.setprofile(None)
    return next(calls)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the fronts reach", "ignore:.*use of fork")
def test_kills_at_random_moments_change_no_number(spec, output, assert_same_numbers):
    spec |= {"L": 12, "periods": 30}
    unbroken = run(spec, output.with_name("unbroken.h5")).path
    run(spec | {"periods": 2}, probe := output.with_name("probe.h5"))
    calls = count_calls_of_run(spec | {"periods": 5}, probe)

    moments, saved, half_written = random.Random(1), [0], set()
    kills = [(moments.randrange(calls), None) for _ in range(8)]
    # Where those fall changes with the code, so two more are aimed at the saves.
    kills += [(50, path) for path in (state_path(output), output)]
    for kill in kills:
        child = multiprocessing.get_context("fork").Process(
            target=count_calls_of_run, args=(spec, output, *kill)
        )
        child.start()
        child.join()
        assert child.exitcode == -signal.SIGKILL
        half_written |= {path.name.rsplit(".", 2)[0] for path in output.parent.glob(".*.tmp")}
        if state_path(output).exists():
            with open_checkpoint(state_path(output)) as checkpoint:
                assert dict(checkpoint.stage.snapshot)
                saved.append(checkpoint.period)
        assert not output.exists() or load(output).t[-1] <= saved[-1]

    assert len(half_written) == 2, "kills must have fallen inside the writing of both files"
    assert saved == sorted(saved)
    assert saved[-1] >= 4
    run(spec, output)
    assert_same_numbers(output, unbroken)
    assert not list(output.parent.glob(".*"))


def test_the_help_names_the_signal_that_launchers_pass_on(cli):
    assert "send the launcher SIGUSR1" in " ".join(cli("run", "--help").stdout.split())
