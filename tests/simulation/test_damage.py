"""What a run does with files that are damaged, odd or out of its reach."""

import os
from pathlib import Path

import h5py
import numpy as np
import pytest

import circuitsim
from circuitsim import CircuitsimWarning, InputError, run
from circuitsim.storage.checkpoint import state_path

pytestmark = pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")

SPEC = {"geometry": "brickwork", "tau": 1, "L": 6, "periods": 4, "engine": "exact"}
SPOILED = {
    "cut short": lambda sound: sound[:4000],
    "a bit of the signature": lambda sound: b"\x88" + sound[1:],
    "a bit of the spec": lambda sound: sound.replace(b"tau: 1", b"tau: 3"),
}


@pytest.mark.parametrize("spoil", SPOILED.values(), ids=SPOILED)
def test_damaged_results_are_made_again_from_the_checkpoint(spoil, output, periods_done, files):
    sound = run(SPEC, output)
    for kept in ("results.h5.damaged", "results.h5.damaged1"):
        output.write_bytes(damaged := spoil(output.read_bytes()))
        with pytest.warns(CircuitsimWarning, match=f"damaged.*kept as {kept}"):
            run(SPEC, output)
        assert files()[kept] == damaged
    assert periods_done == [1, 2, 3, 4]
    np.testing.assert_array_equal(circuitsim.load(output).S, sound.S)


def test_nothing_is_moved_for_a_checkpoint_that_is_of_no_use(output, files):
    run(SPEC, output)
    output.write_bytes(output.read_bytes()[:4000])
    before = files()
    with pytest.raises(InputError, match="other physics"):
        run(SPEC | {"tau": 2}, output)
    run(SPEC, output, dry_run=True)
    assert files() == before


def test_the_advice_for_a_foreign_file_keeps_the_checkpoint(output):
    run(SPEC, output)
    output.write_text("notes")
    with pytest.raises(InputError, match=r"To keep the work .* move results\.h5 away"):
        run(SPEC, output)


def test_a_finished_run_is_read_in_a_read_only_folder(output, monkeypatch, files):
    sound, before = run(SPEC, output), files()
    monkeypatch.setattr(os, "access", lambda path, mode: not mode & os.W_OK)  # Root may write.
    np.testing.assert_array_equal(run(SPEC, output).S, sound.S)
    for spec, overwrite in ((SPEC | {"periods": 5}, False), (SPEC, True)):
        with pytest.raises(InputError, match="read-only"):
            run(spec, output, overwrite=overwrite)
    assert files() == before


@pytest.mark.parametrize("seconds", [np.nan, np.inf, 1e300])
def test_timings_that_are_no_numbers_cost_nothing(seconds, output, cli):
    run(SPEC, output)
    with h5py.File(state_path(output), "r+") as file:
        file["history/seconds"][1] = seconds
        file.attrs.pop("checksums", None)
    Path("spec.yaml").write_text(str(SPEC | {"periods": 5}))
    assert "in an unknown time" in cli("run", "spec.yaml", "-o", output).stdout
    assert cli("run", "spec.yaml", "-o", output, "--json").exit_code == 0


def test_an_extended_run_has_the_rows_that_the_manual_says(output):
    run(SPEC | {"record_every": 5, "periods": 7}, output)
    assert run(SPEC | {"record_every": 5, "periods": 12}, output).t.tolist() == [0, 5, 10, 12]
