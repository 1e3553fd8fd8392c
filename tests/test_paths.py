"""Every function and command reads a path in the same way."""

import io
import os
import warnings
from pathlib import Path

import pytest

import circuitsim
from circuitsim import InputError

pytestmark = pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")

SPEC = {"geometry": "brickwork", "tau": 1, "periods": 8, "max_bond": 8}
GRID = SPEC | {"sweep": {"mu": [0, 1]}}

# What each call reads or makes in the folder, and the call.
USES = {
    "read_spec": ("spec.yaml", circuitsim.read_spec),
    "load": ("a.h5", circuitsim.load),
    "fit_z": ("a.h5", circuitsim.fit_z),
    "fit_moments": ("a.h5", circuitsim.fit_moments),
    "export": ("a.h5", circuitsim.export),
    "spectrum": ("a.h5", circuitsim.spectrum),
    "plot": ("a.h5", lambda path: circuitsim.plot(path, panels="profile")),
    "sweep_status": ("grid", circuitsim.sweep_status),
    "collect": ("grid", circuitsim.collect),
    "run": ("b.h5", lambda path: circuitsim.run(SPEC, path)),
    "export to": ("b.csv", lambda path: circuitsim.export(home("a.h5"), path)),
    "spectrum to": ("c.csv", lambda path: circuitsim.spectrum(home("a.h5"), path)),
    "plot to": ("b.svg", lambda path: circuitsim.plot(home("a.h5"), path, panels="variance")),
    "describe to": ("c.svg", lambda path: circuitsim.describe(SPEC, path)),
    "converge": ("ladder", lambda path: circuitsim.converge(SPEC, path, bonds=[4, 8])),
    "counting": ("count", lambda path: circuitsim.counting(SPEC, path, dry_run=True)),
    "run_sweep": ("local", lambda path: circuitsim.run_sweep(GRID, path, dry_run=True)),
    "submit_sweep": ("slurm", lambda path: circuitsim.submit_sweep(GRID, path, dry_run=True)),
}
every_use = pytest.mark.parametrize(("name", "use"), USES.values(), ids=USES)


def home(name):
    return Path(os.environ["HOME"], name)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("home")
    with warnings.catch_warnings(action="ignore"):
        (folder / "spec.yaml").write_text(circuitsim.run(SPEC, folder / "a.h5").spec)
        circuitsim.run_sweep(GRID, folder / "grid", dry_run=True)
    return folder


@pytest.fixture(autouse=True)
def away_from_home(folder, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.chdir(tmp_path)
    yield
    assert os.listdir(tmp_path) == []  # noqa: PTH208


@every_use
def test_a_tilde_is_the_home_folder(name, use):
    use(f"~/{name}")
    assert home(name).exists()


@every_use
@pytest.mark.parametrize("odd", [io.BytesIO(b"t,variance\n"), 3.5, "a\0b", "$NOT_SET/a"])
def test_what_is_no_path_is_refused(name, use, odd):
    with pytest.raises(InputError, match=r"this needs|a spec is a path|null|NOT_SET is not set"):
        use(odd)


def test_a_path_may_begin_with_a_variable_or_be_bytes(folder):
    for name in ("$HOME/a.h5", Path("${HOME}/a.h5"), b"~/a.h5"):
        assert circuitsim.load(name).path == folder / "a.h5"


@pytest.mark.parametrize(
    "command", ["run ~/spec.yaml --output=~/d.h5", "collect ~/grid --output=~/d.csv"]
)
def test_a_tilde_that_the_shell_left_alone(command, cli):
    assert cli(*command.split()).exit_code == 0
    assert home(command.rpartition("/")[2]).exists()


def test_results_find_their_state_from_another_working_folder(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(folder)
    both = circuitsim.load("a.h5"), circuitsim.run(SPEC, "e.h5")
    monkeypatch.chdir(tmp_path)
    for results in both:
        assert len(results.site) == results.to_quimb().L
