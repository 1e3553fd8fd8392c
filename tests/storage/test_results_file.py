import resource
import signal
from contextlib import contextmanager
from dataclasses import asdict, replace

import h5py
import numpy as np
import pytest
import xarray

from circuitsim.errors import CircuitsimError, InputError
from circuitsim.results.files import load, save_results
from circuitsim.storage.atomic import replacing
from circuitsim.storage.checksums import SEAL_BYTES
from circuitsim.storage.hdf5 import writing
from tests.walks import random_walk, results_with


@pytest.fixture
def saved(tmp_path):
    return save_results(results_with(random_walk(0.3, 0.1), 12), tmp_path / "τ = 1.h5")


def test_what_is_saved_is_loaded(saved):
    loaded = load(str(saved.path))
    np.testing.assert_equal(asdict(replace(loaded, job=None)), asdict(replace(saved, job=None)))
    assert (loaded.job.spec.to_yaml(), loaded.experiment.sites) == (saved.spec, len(saved.site))


def test_plain_h5py_finds_format_4(saved):
    cells, sites = len(saved.x), len(saved.site)
    with h5py.File(saved.path) as file:
        assert (file.attrs["format_version"], file.attrs["complete"]) == (4, True)
        assert file.attrs["numpy_version"] == np.__version__
        assert file.attrs["last_usable_period"] == 12
        assert "tau: 1" in file.attrs["spec"]
        assert file["S"].shape == (13, cells) == (13, sites // 3 - 1)
        assert [axis[0].name for axis in file["magnetization"].dims] == ["/t", "/site"]
        assert set(file["moments"]) == {"norm", "mean", "third", "fourth"}
        assert set(file["fits"]) == {"z", "drift", "drude", "third_moment"}
        assert set(file["fits/z"].attrs) == {"value", "error", "window", "method"}
        assert file["fits/drift"].attrs["value"] == pytest.approx(0.2)


def test_xarray_finds_the_axes(saved):
    with xarray.open_dataset(saved.path, engine="h5netcdf") as data:
        assert data.magnetization.dims == ("t", "site")
        assert data.S.sel(t=1, x=1) / data.S.sel(t=0, x=0) == pytest.approx(0.3)
    with xarray.open_dataset(saved.path, engine="h5netcdf", group="moments") as data:
        assert data["mean"].dims == ("t",)


def test_fits_that_do_not_exist_are_absent(tmp_path):
    path = save_results(results_with(random_walk(), 2), tmp_path / "short.h5").path
    with h5py.File(path) as file:
        assert not list(file["fits"])
    assert load(path).fits.z is None


def test_a_reader_blocks_neither_loading_nor_saving(saved):
    with h5py.File(saved.path) as held:
        assert len(load(saved.path).t) == 13
        save_results(results_with(random_walk(), 14), saved.path)
        assert (len(held["t"]), len(load(saved.path).t)) == (13, 15)


def test_other_files_are_refused_with_the_cause(saved, tmp_path):
    h5py.File(tmp_path / "foreign.h5", "w").close()
    (tmp_path / "text.h5").write_text("t,variance")
    for name, content, version in (("state", "checkpoint", 1), ("new", "results", 5)):
        with writing(tmp_path / f"{name}.h5", content, version):
            pass
    with h5py.File(saved.path, "r+") as file:
        del file["variance"]
        file["variance"] = [1.0, 2.0]
    for name, cause in {
        "foreign.h5": "not a circuitsim results file",
        "text.h5": "not HDF5",
        "state.h5": "checkpoint file",
        "new.h5": "format 5, which is newer",
        "missing.h5": "No such file",
        ".": "is a folder",
        saved.path.name: "damaged: /variance",
    }.items():
        with pytest.raises(InputError, match=cause):
            load(tmp_path / name)


@pytest.mark.parametrize("stranger", ["text", 1.5, [], [[1, 2]]])
def test_a_dataset_of_another_kind_is_refused(saved, stranger):
    with h5py.File(saved.path, "r+") as file:
        del file["moments/mean"]
        file["moments/mean"] = stranger
    with pytest.raises(InputError, match="damaged: /moments/mean"):
        load(saved.path)


def test_a_file_cut_anywhere_is_refused(saved):
    whole = saved.path.read_bytes()
    for size in np.linspace(8, len(whole) - SEAL_BYTES - 1, 25).astype(int):
        saved.path.write_bytes(whole[:size])
        with pytest.raises(InputError, match="truncated"):
            load(saved.path)


@contextmanager
def room_for(size):
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def test_running_out_of_room_anywhere_keeps_the_old_file(saved):
    before = saved.path.read_bytes()
    for size in np.linspace(0, len(before) - 1, 15).astype(int):
        with pytest.raises(CircuitsimError, match="could not write"), room_for(size):
            save_results(saved, saved.path)
        assert saved.path.read_bytes() == before
        assert list(saved.path.parent.iterdir()) == [saved.path]


def test_replacing_keeps_a_link_and_the_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    with replacing(link) as temporary:
        temporary.write_text("new")
        assert target.read_text() == "old"
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o640)


@pytest.mark.parametrize(("name", "cause"), [("no/such.h5", "does not exist"), (".", "folder")])
def test_an_impossible_output_is_refused(saved, tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        save_results(saved, tmp_path / name)


def test_a_users_own_attribute_of_a_fit_is_no_damage(saved):
    with h5py.File(saved.path, "r+") as file:
        file["fits/z"].attrs["bootstrap_error"] = 0.1
    assert load(saved.path).fits == saved.fits
