import csv
import io
import json
import shutil
from pathlib import Path

import h5py
import pytest

from circuitsim.batch.table import csv_columns
from circuitsim.results.files import load
from circuitsim.storage.csv_file import write_csv


def test_a_row_holds_the_parameters_and_every_digit_of_the_fits(study):
    study.write(periods=10, tau=1e-3, sweep={"mu": [0, 1]})
    study.sweep("--dry-run")
    study.finish()
    rows = study.table()
    assert list(rows[0])[:2] == ["point", "mu"]
    for row, point, mu in zip(rows, study.points().values(), [0, 1], strict=True):
        assert (float(row["mu"]), float(row["tau"]), row["state"]) == (mu, 1e-3, "done")
        fits = dict(load(point.results_file).fits.items())
        assert len(fits) == 4
        for name, fit in fits.items():
            applies = mu or name in ("z", "drift")  # KPZ has no ballistic moments.
            cells = (repr(fit.value), repr(fit.error)) if applies else ("", "")
            assert (row[name], row[f"{name}_error"]) == cells


def test_a_file_has_one_answer_in_every_command_whatever_fits_it_stores(study, cli):
    study.write(periods=10, tau=1e-3, sweep={"mu": [1]})
    study.sweep("--dry-run")
    study.finish()
    (point,) = study.points().values()
    fresh = load(point.results_file).fits.z.error
    with h5py.File(point.results_file, "r+") as file:
        del file.attrs["checksums"]
        file["fits/z"].attrs["error"] = fresh / 3  # as release 1.0 would have stored it
    ran = cli("run", point.spec_file, "-o", point.results_file, "--json")
    assert json.loads(ran.stdout)["fits"]["z"]["error"] == fresh
    assert json.loads(cli("fit-z", point.results_file, "--json").stdout)["z_error"] == fresh
    assert float(study.table()[0]["z_error"]) == fresh


def test_predictions_are_blank_where_hydrodynamics_does_not_apply(study):
    gates = [{"kind": "fsim", "theta": "pi/4", "phi": phi} for phi in ("pi/2", 0.3)]
    grid = {"gate": gates, "mu": [0, 1]}  # The first gate is the Heisenberg gate at τ = 1.
    study.write(geometry={"q": 3, "r": 1}, L=6, tau=None, sweep=grid)
    study.sweep("--dry-run")
    rows = study.table()
    assert [bool(row["drude_ghd"]) for row in rows] == [False, True, True, True]
    assert [row["regime"] for row in rows] == ["kpz", *["ballistic"] * 3]
    assert [bool(row["kpz_lambda_ghd"]) for row in rows] == [True, False, False, False]
    with (Path(__file__).parents[1] / "reference" / "ghd.csv").open() as stream:
        table = list(csv.DictReader(stream))
    (known,) = [r for r in table if (r["geometry"], r["tau"], r["mu"]) == ("q3r1", "1", "1")]
    for name in ("drude", "third_moment"):
        assert float(rows[1][f"{name}_ghd"]) == pytest.approx(float(known[name]), abs=1e-8)


def test_the_fits_of_each_regime_are_columns_after_those_that_scripts_may_count(study, cli):
    keys = {"L": None, "periods": 8, "engine": "blocks", "max_bond": 16, "tau": None}
    study.write(**keys, gate={"theta": "pi/4", "phi": 0}, sweep={"gate.phi": ["pi/2", "pi"]})
    study.sweep("--dry-run")
    study.finish()
    kpz, diffusive = study.table()
    assert (list(kpz).index("z"), list(kpz).index("cause")) == (16, 34)
    released = ["dephasing", "tilt", "time", "record_every", "symmetry", "regime"]
    assert list(kpz)[35:41] == released
    assert list(kpz)[62:66] == ["hamiltonian", "spins", "initial", "measure_error"]
    assert (kpz["expected_z"], kpz["diffusion"], diffusive["kpz_lambda"]) == ("1.5", "", "")
    results = load(list(study.points().values())[1].results_file)
    assert float(diffusive["diffusion"]) == results.assessment.fits["diffusion"].value
    assert diffusive["warnings"] == " ".join(results.warnings)
    answer = cli("collect", study.folder, "--units", "physical", "--json")
    in_sites = json.loads(answer.stdout)["points"][1]
    for name in ("diffusion", "diffusion_error", "diffusion_ghd"):
        assert in_sites[name] == pytest.approx(4 * float(diffusive[name]))


def test_unfinished_points_are_marked_and_bring_a_warning(study, cli):
    study.write(periods=10, tau=1e-3, sweep={"mu": [1, 2]})
    study.sweep("--dry-run")
    study.finish("mu=1")
    study.sweep("--dry-run", "--set", "periods=20")
    answer = cli("collect", study.folder, "--json")
    assert "1 stopped, 1 not started" in answer.stderr
    partial, empty = json.loads(answer.stdout)["points"]
    assert (partial["state"], partial["periods_done"], partial["periods"]) == ("stopped", 10, 20)
    assert partial["z"] > 0
    assert (empty["z"], empty["periods_done"], list(empty)) == (None, 0, list(partial))
    assert len(cli("collect", study.folder).stdout.splitlines()) == 3
    assert "mu=1   stopped        10/20" in cli("status", study.folder).stdout


@pytest.mark.parametrize("periods", [1, 3])
def test_a_row_has_the_length_that_its_results_were_run_on(study, periods):
    study.write(L=None, periods=2, engine="blocks")
    study.sweep("--dry-run")
    study.finish()
    study.sweep("--dry-run", "--set", f"periods={periods}")
    assert int(study.table()[0]["L"]) == len(load("study/point/results.h5").site)


def test_results_of_other_physics_are_never_given_a_points_label(study, cli):
    study.write(sweep={"mu": [1, 2]})
    study.sweep("--dry-run")
    study.finish("mu=1")
    shutil.copy("study/mu=1/results.h5", "study/mu=2/results.h5")
    answer = cli("collect", study.folder)
    assert (answer.exit_code, answer.stdout, "other physics" in answer.stderr) == (2, "", True)


def test_text_stays_text_and_numbers_stay_numbers():
    stream = io.StringIO()
    row = {"a": "=1+1", "b": "@x", "c": -0.5, "d": 'x,"y"\nz', "e": None, "f": "-x"}
    write_csv(csv_columns([row]), stream)
    stream.seek(0)
    assert list(csv.reader(stream))[1] == ["'=1+1", "'@x", "-0.5", 'x,"y"\nz', "", "'-x"]


@pytest.mark.parametrize("output", ["spec.yaml", "study/sweep.json", "missing/table.csv", "study"])
def test_a_table_replaces_nothing_else(study, cli, output):
    study.write()
    study.sweep("--dry-run")
    assert cli("collect", study.folder, "-o", output).exit_code == 2
    assert study.sweep("--dry-run").exit_code == 0


def test_a_table_never_replaces_results_whatever_their_name(study, cli):
    study.write()
    study.sweep("--dry-run")
    study.finish()
    shutil.copy("study/point/results.h5", "run.dat")
    assert "HDF5" in cli("collect", study.folder, "-o", "run.dat").stderr
    assert load("run.dat").complete


@pytest.mark.parametrize("command", ["status", "collect"])
def test_a_folder_without_a_sweep_is_refused(cli, command):
    answer = cli(command, ".")
    assert (answer.exit_code, "not the folder of a sweep" in answer.stderr) == (2, True)
