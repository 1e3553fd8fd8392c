import json
import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from circuitsim import ghd, read_spec
from circuitsim.batch.local import run_sweep
from circuitsim.simulation.output_lock import locking
from circuitsim.spec import parse_spec


def snapshot(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def plan(study, **keys):
    study.write(**keys)
    answer = study.sweep("--dry-run")
    assert answer.exit_code == 0, answer.output
    return study.states()


def test_each_point_of_the_product_gets_a_spec_that_run_takes(study):
    plan(study, sweep={"mu": [0, 0.5], "geometry": ["brickwork", {"q": 4, "r": 1}]})
    specs = [read_spec(point.spec_file) for point in study.points().values()]
    assert [(s.mu, s.circuit().cell) for s in specs] == [(0, 2), (0, 4), (0.5, 2), (0.5, 4)]
    assert list(study.points())[-1] == "mu=0.5,geometry=q4_r1"


def test_a_spec_without_a_sweep_is_a_grid_of_one(study):
    assert plan(study) == {"point": "not started"}


def test_one_bad_point_refuses_the_grid_before_anything_is_written(study):
    study.write(sweep={"L": [8, 7]})
    answer = study.sweep()
    assert (answer.exit_code, "L = 7" in answer.stderr, study.folder.exists()) == (2, True, False)


def test_points_keep_their_folders_when_the_grid_grows_shrinks_and_gains_a_key(study):
    plan(study, sweep={"mu": [1, 0.5, 3]})
    study.finish("mu=1", "mu=0.5")
    results = study.points()["mu=1"].results_file.read_bytes()
    assert plan(study, sweep={"tau": [0.01, 0.02], "mu": [2, 1.0]}) == {
        "mu=2,tau=0.01": "not started",
        "mu=1,tau=0.01": "not started",
        "mu=2,tau=0.02": "not started",
        "mu=1": "done",
        "mu=0.5": "done",
    }
    assert study.status()["mu=0.5"]["parameters"] == {"mu": 0.5, "tau": 0.02}
    assert study.points()["mu=1"].results_file.read_bytes() == results
    assert not (study.folder / "mu=3").exists()
    assert plan(study, mu=0.5) == {"mu=0.5": "done", "mu=1": "done"}


def test_more_periods_reopen_the_same_points(study):
    plan(study, sweep={"mu": [1]})
    study.finish()
    assert plan(study, periods=6, sweep={"mu": [1]}) == {"mu=1": "stopped"}
    assert read_spec(study.points()["mu=1"].spec_file).periods == 6
    assert plan(study, periods=3, sweep={"mu": [1]}) == {"mu=1": "done"}


def test_swept_periods_are_points_of_their_own(study):
    plan(study)
    study.finish()
    assert plan(study, sweep={"periods": [2, 4]}) == {"periods=2": "not started", "point": "done"}


@pytest.mark.filterwarnings("ignore:the fronts reach")
@pytest.mark.parametrize(
    "before, added",
    [
        ({}, {"engine": ["blocks", "exact"]}),
        ({}, {"geometry": [{"q": 4, "r": 1}, "brickwork"]}),
        ({}, {"geometry.q": [4, 2]}),
        ({"L": None, "periods": 1}, {"mu": [1, -0.0]}),
        ({"tau": "inf"}, {"tau": [1, "inf"]}),
        ({"tau": None, "gate": {"kind": "fsim", "theta": 1, "phi": 0}}, {"gate.phi": ["pi/4", 0]}),
    ],
)
def test_a_finished_point_is_recognised_in_any_new_sweep(study, before, added):
    plan(study, **before)
    study.finish()
    assert list(plan(study, **before, sweep=added).values()) == ["not started", "done"]


def test_other_physics_is_refused_once_the_folder_holds_results(study):
    plan(study, tau=0.5, sweep={"mu": [1, 2]})
    assert list(plan(study, sweep={"mu": [1, 2]})) == ["mu=1", "mu=2"]
    study.finish("mu=1")
    before = snapshot(study.folder)
    answer = study.sweep("--set", "tau=0.7")
    assert answer.exit_code == 2
    assert "tau: 0.02 against 0.7" in answer.stderr
    assert snapshot(study.folder) == before


def test_a_folder_of_the_users_is_not_taken_for_a_point(study):
    (study.folder / "mu=1").mkdir(parents=True)
    assert list(plan(study, sweep={"mu": [1]})) == ["mu=1_2"]


def test_two_sweeps_cannot_share_a_folder(study):
    plan(study)
    with locking(study.folder / "sweep.json"):
        answer = study.sweep()
    assert answer.exit_code == 2
    assert "sweep" in answer.stderr


def test_a_file_is_no_folder(study):
    study.write()
    study.folder.write_text("notes")
    assert (study.sweep().exit_code, study.folder.read_text()) == (2, "notes")


@pytest.mark.parametrize(
    "change, words",
    [
        (lambda stored: stored | {"format_version": 99}, "newer"),
        (lambda stored: stored | {"points": []}, "damaged"),
        (lambda stored: stored | {"points": [stored["points"][0] | {"name": "../x"}]}, "damaged"),
        (lambda stored: [1], "damaged"),
    ],
)
def test_a_manifest_that_cannot_be_trusted_is_refused_and_kept(study, cli, change, words):
    plan(study)
    manifest = study.folder / "sweep.json"
    manifest.write_text(json.dumps(change(json.loads(manifest.read_text()))))
    before = snapshot(study.folder)
    for answer in (study.sweep(), cli("status", study.folder), cli("collect", study.folder)):
        assert (answer.exit_code, words in answer.stderr) == (2, True)
    assert snapshot(study.folder) == before


close_values = st.sampled_from([0.1, math.nextafter(0.1, 1), 0.10000001, -0.1, 1e-7, 2.0])


@given(st.lists(st.lists(close_values, min_size=1, max_size=3, unique=True), max_size=3))
@pytest.mark.slow
def test_a_folder_always_means_the_same_physics(tmp_path_factory, grids):
    folder, meaning = tmp_path_factory.mktemp("study"), {}
    for values in grids:
        spec = {"geometry": "brickwork", "tau": 1, "periods": 2, "sweep": {"mu": values}}
        for mu, status in zip(values, run_sweep(spec, folder, dry_run=True), strict=True):
            assert parse_spec(status.point.spec_file.read_text()).mu == mu
            assert meaning.setdefault(status.point.name, mu) == mu
            status.point.results_file.touch()
    assert len(set(meaning.values())) == len(meaning)


@pytest.mark.filterwarnings("ignore:the fronts reach")
def test_points_whose_default_reweighting_differs_share_a_folder(study):
    gate = {"kind": "fsim", "theta": 0.5}
    study.write(tau=None, gate=gate, engine="blocks", sweep={"gate.phi": [0, 2]})
    assert study.sweep("--slurm", "--dry-run").exit_code == 0
    study.finish()
    assert study.sweep().exit_code == 0
    assert [row["reweight"] for row in study.table()] == ["1.0", "1.5"]


def test_a_swept_key_of_a_hamiltonian_that_never_has_an_effect_is_warned_of(tmp_path):
    chain = {"hamiltonian": {"couplings": [{"xy": 1}]}, "time": 1}
    with pytest.warns(UserWarning, match="rung has no effect"):
        run_sweep(chain | {"sweep": {"hamiltonian.rung.xy": [1, 2]}}, tmp_path, dry_run=True)


FIELD = {"hamiltonian": {"couplings": [{"xy": 1}], "field": 0.3}, "initial": "gradient", "time": 1}


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"sweep": {"mu": [0, 1]}}, ["hamiltonian.field has no effect"]),
        ({"sweep": {"beta": [0, 1]}}, []),
        (
            {"initial": "wall", "engine": "exact", "L": 4, "sweep": {"max_bond": [8, 16]}},
            ["hamiltonian.field has no effect", "max_bond has no effect"],
        ),
        ({"beta": 1, "time": 6, "sweep": {"hamiltonian.dt": [2, 3]}}, ["dt = 2 is large"]),
        ({"beta": 1, "time": 6, "sweep": {"hamiltonian.dt": [2, 0.1]}}, []),
        ({"beta": 1, "L": 8, "sweep": {"mu": [0, 1]}}, ["L has no effect"]),
        ({"L": 8, "sweep": {"initial": ["gradient", "wall"]}}, ["hamiltonian.field has no effect"]),
        (
            {"initial": "wall", "truncation": "svd", "sweep": {"reweight": [1, 2]}},
            ["hamiltonian.field has no effect", "reweight has no effect"],
        ),
    ],
)
def test_a_sweep_is_warned_once_of_what_holds_at_all_its_points(keys, advice, recwarn, tmp_path):
    run_sweep(FIELD | keys, tmp_path, dry_run=True)
    assert len(recwarn) == len(advice)
    assert all(
        str(each.message).startswith(start) for each, start in zip(recwarn, advice, strict=True)
    )


def test_theory_warns_of_a_large_step_at_the_one_point_of_a_sweep_that_it_uses(recwarn):
    chain = {"hamiltonian": {"couplings": [{"xy": 1, "zz": 0.5}]}}
    ghd(chain | {"sweep": {"hamiltonian.dt": [2, 0.1]}})
    assert any("is large" in str(each.message) for each in recwarn)
