import json
import shutil
import subprocess
import warnings

import h5py
import numpy as np
import pytest

import circuitsim
from circuitsim.errors import InputError
from circuitsim.storage import checksums
from circuitsim.storage.hdf5 import reading, writing
from scripts.flips import TRANSFER, add_notes, flip, stored_files

pytestmark = pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")


@pytest.fixture(scope="module")
def readers(tmp_path_factory):
    with warnings.catch_warnings(action="ignore"):
        return stored_files(tmp_path_factory.mktemp("stored"), TRANSFER | {"periods": 6})


@pytest.fixture
def path(tmp_path):
    with writing(tmp_path / "file.h5", "results", 1) as file:
        file.attrs["spec"] = "tau: 1\n"
        file.create_dataset("deep/packed", data=np.eye(1500), compression=1)
        file["deep/plain"], file["scalar"], file["empty"] = np.ones((900, 900)), 1j, []
        file.create_group("fits/z").attrs["value"] = 1.5
    return tmp_path / "file.h5"


@pytest.fixture
def without_a_trial(monkeypatch):
    monkeypatch.setattr(checksums, "check_that_hdf5_survives", lambda path: None)


def read(path):
    with reading(path, "results", 1) as file:
        return file["fits/z"].attrs["value"]


def flip_bit(path, place, mask=1):
    content = bytearray(path.read_bytes())
    content[place] ^= mask
    path.write_bytes(content)


def faults(readers, flips):
    return [f for f in flip(readers, flips, seed=1) if f[2] not in ("same", "refused")]


def test_a_flipped_bit_gives_the_same_numbers_or_a_refusal(readers):
    assert faults(readers, 40) == []


@pytest.mark.slow
def test_so_it_does_in_files_to_which_a_user_has_added(tmp_path):
    readers = {path: read for path, read in stored_files(tmp_path).items() if path.suffix == ".h5"}
    for path in readers:
        add_notes(path)
    assert faults(readers, 10) == []


def test_a_sealed_file_that_is_damaged_never_reaches_hdf5(path, monkeypatch):
    flip_bit(path, path.read_bytes().index(b"GCOL") + 24)
    monkeypatch.delattr(h5py, "File")
    with pytest.raises(InputError, match="damaged: its bytes do not match"):
        read(path)


def test_damage_to_the_seal_leaves_the_checksums_on(path, without_a_trial):
    flip_bit(path, -10)
    assert read(path) == 1.5
    flip_bit(path, path.read_bytes().index(b"tau: 1") + 5, 2)
    with pytest.raises(InputError, match="/@spec does not match"):
        read(path)


@pytest.mark.parametrize("word", [b"checksums", b"format_version"])
def test_damage_cannot_switch_the_checksums_off(path, word, without_a_trial):
    add_notes(path)
    flip_bit(path, path.read_bytes().rindex(word))
    with pytest.raises(InputError, match="damaged"):
        read(path)


@pytest.mark.slow
def test_a_heap_on_which_hdf5_hangs_is_refused(path, monkeypatch):
    monkeypatch.setattr(checksums, "PATIENT_SECONDS", 1)
    monkeypatch.setattr(checksums, "SLOWEST_BYTES_PER_SECOND", 10**9)
    add_notes(path)
    flip_bit(path, path.read_bytes().index(b"GCOL") + 25, 8)  # The first text ends in free space.
    with pytest.raises(InputError, match="damaged"):
        read(path)


def test_a_user_may_add_to_a_file(path):
    add_notes(path)
    with h5py.File(path, "r+") as file:
        file["deep/plain"].attrs["units"] = "1"
        file["mine"].make_scale()
        file["deep/plain"].dims[0].attach_scale(file["mine"])
    assert read(path) == 1.5


@pytest.mark.parametrize(
    ("change", "entry"),
    [
        (lambda file: file["deep/packed"].__setitem__((-1, -1), 2), "/deep/packed"),
        (lambda file: file["deep/plain"].__setitem__((-1, -1), 2), "/deep/plain"),
        (lambda file: file["fits/z"].attrs.modify("value", 2.0), "/fits/z@value"),
        (lambda file: file.pop("scalar"), "/scalar"),
    ],
)
def test_a_change_is_named_with_the_way_to_keep_it(path, change, entry, without_a_trial):
    with h5py.File(path, "r+") as file:
        change(file)
    with pytest.raises(InputError, match=rf"{entry} does not match.*delete.*`checksums`"):
        read(path)
    with h5py.File(path, "r+") as file:
        del file.attrs["checksums"]
    assert read(path) in (1.5, 2)


def test_a_manifest_may_be_spaced_anew_and_added_to(readers):
    manifest = next(path for path in readers if path.suffix == ".json")
    before, stored = circuitsim.collect(manifest.parent), json.loads(manifest.read_text())
    stored["note"] = stored["points"][0]["note"] = "mine"
    manifest.write_text(json.dumps(stored, sort_keys=True))
    assert circuitsim.collect(manifest.parent) == before


def test_a_file_that_is_open_for_editing_or_whose_editor_died_counts_as_edited(path):
    left_behind = path.with_name("left.h5")
    with h5py.File(path, "r+") as file:
        assert read(path) == 1.5
        file["deep/plain"][0, 0] = 2
        file.flush()
        shutil.copy(path, left_behind)
    with pytest.raises(InputError, match="/deep/plain does not match"):
        read(left_behind)


def test_damage_that_looks_like_an_editor_is_still_refused(path):
    flip_bit(path, checksums.STATUS_BYTE)
    with pytest.raises(InputError, match="damaged"):
        read(path)


def test_the_trial_read_has_one_thread(path, monkeypatch):
    seen = {}

    def run(command, env, **_):
        seen.update(env)
        return subprocess.CompletedProcess(command, 0)

    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "64")
    monkeypatch.setattr(subprocess, "run", run)
    checksums.check_that_hdf5_survives(path)
    assert seen["OPENBLAS_NUM_THREADS"] == seen["OMP_NUM_THREADS"] == "1"


def as_netcdf_stores_attributes(_, holder):
    """Each number becomes a list of one, and each text bytes."""
    for name, value in holder.attrs.items():
        if name not in checksums.LINKS_TO_AXES:
            is_text = isinstance(value, str)
            holder.attrs[name] = np.bytes_(value.encode()) if is_text else np.atleast_1d(value)


@pytest.mark.filterwarnings("error::DeprecationWarning")
def test_a_run_goes_on_from_files_that_netcdf_has_copied(tmp_path, without_a_trial):
    spec, output = TRANSFER | {"periods": 8}, tmp_path / "results.h5"
    before = circuitsim.run(spec, output)
    for path in tmp_path.glob("*.h5"):
        with h5py.File(path, "r+") as file:
            as_netcdf_stores_attributes("", file)
            file.visititems(as_netcdf_stores_attributes)
    assert circuitsim.load(output).summary() == before.summary()
    assert circuitsim.run(spec | {"periods": 9}, output).t[-1] == 9
