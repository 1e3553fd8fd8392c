import errno
import fcntl
import multiprocessing
import os
import sys

import pytest

from circuitsim import run
from circuitsim.errors import CircuitsimWarning, InputError
from circuitsim.simulation.output_lock import is_locked, locking
from circuitsim.storage.atomic import replacing

pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork")


def take_away_locks(monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    for kind in ("flock", "lockf"):
        monkeypatch.setattr(fcntl, kind, refuse)


@pytest.fixture(params=["locks", "ENOSYS", "ENOLCK"])
def any_file_system(request, monkeypatch):
    """Lustre without its flock option answers ENOSYS, and NFS without a lock daemon ENOLCK."""
    if request.param != "locks":
        take_away_locks(monkeypatch, getattr(errno, request.param))


def test_a_second_run_is_refused(any_file_system, spec, output, periods_done):
    (link := output.with_name("latest.h5")).symlink_to(output)

    def second_run():
        assert is_locked(output)
        for name in (output, link):
            with pytest.raises(InputError, match=rf"another run \(process {os.getpid()} on"):
                run(spec, name, overwrite=True)
        assert is_locked(output)

    periods_done.during[2] = second_run
    assert not is_locked(output)
    assert run(spec, output).complete
    assert not periods_done.during
    assert not is_locked(output)


def test_a_dead_runs_lock_blocks_nothing(any_file_system, spec, output):
    def die_with_the_lock():
        with locking(output):
            os._exit(0)

    child = multiprocessing.get_context("fork").Process(target=die_with_the_lock)
    child.start()
    child.join()
    assert list(output.parent.glob(".*.lock"))
    assert not is_locked(output)
    assert run(spec, output).complete
    assert not list(output.parent.glob(".*"))


def test_without_locks_a_lock_from_another_node_gives_a_warning(spec, output, monkeypatch):
    take_away_locks(monkeypatch, errno.ENOSYS)
    output.with_name(".results.state.h5.lock").write_text("7 on node12")
    with pytest.warns(CircuitsimWarning, match="process 7 on node12"):
        assert run(spec, output).complete


def test_a_lock_that_is_local_to_another_node_gives_a_warning(output, monkeypatch):
    for kind in ("flock", "lockf"):
        monkeypatch.setattr(fcntl, kind, lambda *_: None)  # Each node grants its own.
    output.with_name(".results.state.h5.lock").write_text("7 on node12")
    with pytest.warns(CircuitsimWarning, match="7 on node12.*overwrite"), locking(output):
        assert is_locked(output)


def is_kept_out(output):
    """Whether another process sees the lock, and is refused it."""

    def try_it():
        with pytest.raises(InputError, match="another run"), locking(output):
            pass
        sys.exit(not is_locked(output))

    child = multiprocessing.get_context("fork").Process(target=try_it)
    child.start()
    child.join()
    return child.exitcode == 0


def test_another_process_is_kept_out_even_after_a_look_at_the_lock(any_file_system, output):
    with locking(output):
        assert is_locked(output)
        assert is_kept_out(output)


def test_the_lock_holds_where_flock_is_local_to_a_node(output, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", lambda *_: None)  # As GPFS does, it grants every node's.
    with locking(output):
        assert is_kept_out(output)


def test_a_run_of_the_first_release_keeps_its_output(output):
    with output.with_name(".results.state.h5.lock").open("w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        assert is_kept_out(output)


def test_two_writers_at_once_do_not_mix_their_bytes(output):
    with replacing(output) as first:
        first.write_text("first")
        with replacing(output) as second:
            second.write_text("second")
    assert output.read_text() == "first"


def test_the_lock_clears_away_only_its_own_outputs_leftovers(tmp_path, files):
    own = [".a[1].h5.tmp", ".a[1].h5.0123abcd.tmp", ".a[1].state.h5.0123abcd.tmp"]
    others = [".a1.h5.0123abcd.tmp", ".a[1].h5.old.h5.0123abcd.tmp"]
    for name in own + others:
        (tmp_path / name).touch()
    with locking(tmp_path / "a[1].h5"):
        pass
    assert set(files()) == set(others)
