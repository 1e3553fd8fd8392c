"""Resuming, extending, and what becomes of the files that are there already."""

import os
import resource
import shutil
from dataclasses import replace

import h5py
import numpy as np
import pytest

from circuitsim.api.run import run
from circuitsim.engines.registry import engine_class
from circuitsim.errors import CircuitsimError, CircuitsimWarning, InputError, RunStopped
from circuitsim.results.files import load
from circuitsim.storage.checkpoint import state_path


def stop_after_one_more(spec, output):
    with pytest.raises(RunStopped):
        run(spec, output, max_time=0)


@pytest.mark.filterwarnings("ignore:the fronts reach")
@pytest.mark.parametrize(
    "changes",
    [{}, {"L": 36}, {"engine": "quimb"}, {"engine": "quimb", "L": 36}, {"engine": "exact", "L": 6}],
    ids=str,
)
def test_five_periods_and_five_more_are_ten(
    changes, spec, output, periods_done, assert_same_numbers
):
    spec |= changes | {"periods": 10}
    run(spec | {"periods": 5}, output)
    results = run(spec, output)
    assert periods_done == list(range(1, 11))
    assert results.complete
    assert results.path == output
    assert_same_numbers(output, run(spec, output.with_name("at-once.h5")).path)


def test_a_finished_run_is_only_read(spec, output, periods_done, files):
    first, before = run(spec, output), files()
    assert sorted(before) == ["results.h5", "results.state.h5"]
    np.testing.assert_array_equal(run(spec, output).S, first.S)
    assert (len(periods_done), files()) == (6, before)


def test_fewer_periods_than_a_finished_run_holds_cut_nothing_off(spec, output, files):
    run(spec, output)
    before = files()
    with pytest.warns(CircuitsimWarning, match="done 6 periods, more than the 4"):
        assert run(spec | {"periods": 4}, output).t[-1] == 6
    assert files() == before


@pytest.mark.filterwarnings("ignore:the run in")
@pytest.mark.parametrize(("asked", "ends_at"), [(1, 2), (2, 2), (4, 4)])
def test_an_unfinished_run_may_end_sooner(asked, ends_at, spec, output, assert_same_numbers):
    stop_after_one_more(spec, output)
    stop_after_one_more(spec, output)
    run(spec | {"periods": asked}, output).to_quimb()
    assert_same_numbers(output, run(spec | {"periods": ends_at}, output.with_name("b.h5")).path)


@pytest.mark.parametrize("results_are", ["missing", "older"])
def test_results_are_made_again_from_the_checkpoint(
    results_are, spec, output, periods_done, assert_same_numbers
):
    older = shutil.copy(run(spec | {"periods": 3}, output).path, output.with_name("older.h5"))
    run(spec, output)
    expected = output.rename(output.with_name("expected.h5"))
    if results_are == "older":
        shutil.copy(older, output)
    run(spec, output)
    assert len(periods_done) == 6
    assert_same_numbers(output, expected)


def test_without_its_state_a_run_starts_again_and_keeps_its_results_meanwhile(
    spec, output, assert_same_numbers
):
    run(spec | {"periods": 4}, output)
    state_path(output).unlink()
    before = output.read_bytes()
    assert run(spec | {"periods": 4}, output).complete
    with pytest.warns(CircuitsimWarning, match="is missing, so the run starts again"):
        stop_after_one_more(spec, output)
    stop_after_one_more(spec, output)
    assert output.read_bytes() == before
    run(spec, output)
    assert_same_numbers(output, run(spec, output.with_name("b.h5")).path)


def cut_short(path):
    os.truncate(path, path.stat().st_size // 2)


def flip_a_bit_of_the_state(path):
    with h5py.File(path) as file:
        largest = max(file["state"].values(), key=lambda dataset: dataset.size)
        offset = largest.id.get_offset()
    content = bytearray(path.read_bytes())
    content[offset] ^= 1
    path.write_bytes(content)


def make_newer(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [(cut_short, "damaged"), (flip_a_bit_of_the_state, "damaged"), (make_newer, "newer")],
)
def test_an_unreadable_state_is_refused_only_when_it_is_needed(spoil, cause, spec, output, files):
    run(spec, output)
    spoil(state_path(output))
    before = files()
    assert run(spec, output).complete
    with pytest.raises(InputError, match=rf"results\.state\.h5.*{cause}.*overwrite=True.*remove"):
        run(spec | {"periods": 7}, output)
    assert files() == before


@pytest.mark.parametrize("remove", [None, "results.h5", "results.state.h5"])
def test_other_physics_is_refused_until_it_is_overwritten(remove, spec, output, files):
    run(spec, output)
    if remove:
        output.with_name(remove).unlink()
    before, other = files(), spec | {"mu": 1, "max_bond": 4, "periods": 2}
    with pytest.raises(
        InputError, match=r"mu: 0.5 against 1.0; max_bond: 8 .* output=.*overwrite=True"
    ):
        run(other, output)
    assert files() == before
    run(other, output, overwrite=True)
    assert load(output).t[-1] == 2
    assert run(other | {"periods": 3}, output).diagnostics.bond_dimension.max() <= 4


@pytest.mark.parametrize("name", ["results.h5", "results.state.h5"])
@pytest.mark.parametrize("kind", ["text", "hdf5"])
def test_a_foreign_file_is_left_alone(name, kind, spec, output, files):
    if kind == "text":
        output.with_name(name).write_text("my thesis")
    else:
        h5py.File(output.with_name(name), "w").close()
    before = files()
    with pytest.raises(InputError, match=r"not a circuitsim .* overwrite=True"):
        run(spec, output)
    assert files() == before
    assert run(spec, output, overwrite=True).complete


def test_an_empty_file_is_no_obstacle(spec, output):
    output.touch()
    assert run(spec, output).complete


@pytest.mark.parametrize(
    ("name", "cause"),
    [("missing/a.h5", "does not exist"), (".", "folder"), ("a.state.h5", "checkpoint")],
)
def test_an_impossible_output_is_found_first(name, cause, spec, tmp_path, periods_done, files):
    with pytest.raises(InputError, match=cause):
        run(spec, tmp_path / name)
    assert (periods_done, files()) == ([], {})


def test_a_read_only_folder_is_found_first(spec, tmp_path, periods_done, monkeypatch):
    (folder := tmp_path / "shelf").mkdir(mode=0o555)
    if os.geteuid() == 0:  # who may write anywhere
        monkeypatch.setattr(os, "access", lambda *_: False)
    with pytest.raises(InputError, match="read-only"):
        run(spec, folder / "results.h5")
    assert periods_done == []


@pytest.mark.parametrize("room", [0, 0.5, 1])
def test_a_full_disk_leaves_the_earlier_files(room, spec, output, files):
    run(spec | {"periods": 3}, output)
    before, limits = files(), resource.getrlimit(resource.RLIMIT_FSIZE)
    size = int(room * state_path(output).stat().st_size)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        with pytest.raises(CircuitsimError, match=r"could not write .*results\.state\.h5") as error:
            run(spec, output)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (error.value.exit_status, files()) == (1, before)
    assert run(spec, output).complete


@pytest.mark.slow
def test_readers_and_a_run_do_not_hinder_each_other(spec, output, periods_done, cli):
    run(spec, output)
    seen = []

    def read():
        seen.append((load(output).t[-1], load(output).complete))
        seen.append(cli("fit-z", output).exit_code)
        seen.append(cli("plot", output, "-o", "figure.svg").exit_code)

    periods_done.during[9] = read
    with h5py.File(output) as held:
        assert run(spec | {"periods": 9}, output, checkpoint_every=0).complete
        assert held["t"][-1] == 6
    assert seen == [(8, False), 0, 0]


def test_fronts_at_the_ends_are_warned_of_with_the_period(spec, output):
    with pytest.warns(CircuitsimWarning, match="ends of the chain in period 4, .* at period 3"):
        assert run(spec | {"L": 24}, output).last_usable_period == 3


@pytest.mark.parametrize("fault", ["change", "discarded_weight", "state", "memory"])
def test_a_breakdown_is_an_error_and_is_not_stored(fault, spec, output, files, monkeypatch):
    run(spec | {"periods": 3}, output)
    before, engine = files(), engine_class("blocks")
    advance = engine.advance

    def broken(self):
        period = advance(self)
        if fault == "memory":
            raise MemoryError
        return replace(period, **{fault: getattr(period, fault) * np.nan})

    if fault == "state":
        monkeypatch.setattr(engine, "snapshot", lambda self: iter([("a", np.array([np.inf]))]))
    else:
        monkeypatch.setattr(engine, "advance", broken)
    with pytest.raises(CircuitsimError, match=r"not finite|out of memory"):
        run(spec, output)
    assert files() == before


def test_a_magnetization_that_no_state_has_is_warned_of(output):
    spec = {"geometry": "brickwork", "tau": 1, "delta_mu": 40, "periods": 16}
    with pytest.warns(CircuitsimWarning, match="truncation has broken down"):
        broken = run(spec | {"max_bond": 8, "reweight": 10}, output)
    assert abs(broken.magnetization).max() > 0.51
    assert abs(run(spec | {"max_bond": 32}, output, overwrite=True).magnetization).max() < 0.51


def test_the_final_state_must_be_that_of_the_results(spec, output):
    earlier = run(spec | {"periods": 3}, output)
    run(spec, output)
    with pytest.raises(InputError, match="period: 6 against 3"):
        earlier.to_quimb()
    state_path(run(spec | {"mu": 1}, output.with_name("b.h5")).path).replace(state_path(output))
    with pytest.raises(InputError, match=r"mu: 1\.0 against 0\.5"):
        load(output).to_quimb()
    state_path(output).unlink()
    with pytest.raises(InputError, match="missing"):
        load(output).to_quimb()


def test_a_run_that_is_not_saved_touches_no_file(spec, output, files, monkeypatch):
    monkeypatch.chdir(output.parent)
    saved = run(spec)
    before = files()
    np.testing.assert_array_equal(run(spec, save=False).S, saved.S)
    assert run(spec | {"mu": 1}, save=False).path is None
    with pytest.raises(InputError, match="cannot be combined with max_time"):
        run(spec, save=False, max_time=5)
    assert files() == before
