"""A stored run goes on under the symmetry that it began with."""

import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from circuitsim.api.run import run
from circuitsim.errors import CircuitsimWarning, InputError, RunStopped
from circuitsim.storage.checkpoint import state_path

pytestmark = pytest.mark.filterwarnings("ignore:Truncation has probably")

HEISENBERG = {"geometry": "brickwork", "tau": 1, "periods": 3, "max_bond": 8}


CHAIN = {"geometry": "brickwork", "gate": {"delta": 1, "dt": 0.05}, "max_bond": 6}
# An fSim gate has z rotations, which o2 and su2 take out and must put back.
TURNING = {"geometry": {"q": 3, "r": 1}, "gate": {"theta": 0.5, "phi": 1}, "max_bond": 6}
every_symmetry = pytest.mark.parametrize("symmetry", ["u1", "o2", "su2"])


@every_symmetry
@pytest.mark.parametrize(
    ("spec", "early", "late"),
    [(CHAIN, {"time": 0.75}, {"time": 2}), (TURNING, {"periods": 3}, {"periods": 7})],
    ids=["time", "periods"],
)
@pytest.mark.slow
def test_stages_give_the_numbers_and_the_state_of_an_unbroken_run(
    symmetry, spec, early, late, output, assert_same_numbers
):
    run(spec | early | {"symmetry": symmetry}, output)
    with pytest.raises(RunStopped):
        run(spec | late, output, max_time=0)
    staged = run(spec | late, output)
    unbroken = run(spec | late | {"symmetry": symmetry}, output.with_name("b.h5"))
    assert_same_numbers(output, unbroken.path)

    ours, theirs = staged.to_quimb(), unbroken.to_quimb()
    wall = staged.job.experiment.wall.position
    strings = [[0] * (wall - 1) + [*pair] + [0] * (wall - 1) for pair in np.ndindex(4, 4)]
    for string in strings:
        assert ours.amplitude(string) == pytest.approx(theirs.amplitude(string), abs=1e-13)
    assert ours.amplitude(strings[3]) == pytest.approx(2 * staged.magnetization[-1, wall])


@pytest.fixture
def without_the_key(output):
    """A run whose files name no symmetry, as in format 1, and for which `auto` is su2."""
    run(HEISENBERG | {"symmetry": "u1"}, output)
    for path in (output, state_path(output)):
        with h5py.File(path, "r+") as file:
            file.attrs["spec"] = file.attrs["spec"].replace("symmetry: u1\n", "")
            del file.attrs["checksums"]
    return output


@pytest.mark.parametrize("results_are", ["there", "missing"])
def test_auto_follows_the_stored_run(results_are, without_the_key, periods_done):
    if results_are == "missing":
        without_the_key.unlink()
    longer = HEISENBERG | {"periods": 5}
    extended = run(longer, without_the_key)
    assert periods_done == [4, 5]
    assert extended.job.spec.symmetry == "u1"
    np.testing.assert_allclose(extended.S, run(longer | {"symmetry": "u1"}, save=False).S, 1e-9)
    assert run(longer, without_the_key, overwrite=True).job.spec.symmetry == "su2"


def test_a_named_symmetry_is_other_physics(without_the_key):
    with pytest.raises(InputError, match="symmetry: u1 against su2"):
        run(HEISENBERG | {"symmetry": "su2"}, without_the_key)


def test_other_physics_is_named_by_the_key_that_the_user_changed(output):
    run(HEISENBERG, output)
    with pytest.raises(InputError, match=r"\(mu: 0.0 against 1.0 in this spec\)"):
        run(HEISENBERG | {"mu": 1}, output)


def test_a_dry_run_estimates_what_would_be_run(without_the_key, cli):
    Path("a.yaml").write_text(json.dumps(HEISENBERG))
    for options, symmetry in (([], "u1"), (["--overwrite"], "su2"), (["-o", "b.h5"], "su2")):
        answer = cli("run", "a.yaml", "--dry-run", "--json", *options)
        assert json.loads(answer.stdout)["symmetry"] == symmetry


@pytest.mark.filterwarnings("ignore:the fronts reach")
def test_a_longer_job_that_lacks_the_symmetry_starts_again(output, assert_same_numbers):
    """The z rotations of this gate break spin flip once the light cone has passed an end."""
    spec = {"geometry": "brickwork", "gate": {"theta": 0.5, "phi": 0.3}, "L": 12, "max_bond": 8}
    assert run(spec | {"periods": 2}, output).job.spec.symmetry == "o2"
    kept = shutil.copy(output, output.with_name("kept.h5"))
    with pytest.warns(CircuitsimWarning, match="lacks the symmetry o2"), pytest.raises(RunStopped):
        run(spec | {"periods": 9}, output, max_time=0)
    assert output.read_bytes() == kept.read_bytes()
    assert run(spec | {"periods": 9}, output).job.spec.symmetry == "u1"
    assert_same_numbers(output, run(spec | {"periods": 9}, output.with_name("b.h5")).path)
