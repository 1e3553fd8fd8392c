"""The symmetry of a sweep's points, which `auto` chooses for each."""

import json

import pytest

import circuitsim

pytestmark = pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")
SMALL = {"engine": "blocks", "tau": 1, "L": 12, "periods": 2, "max_bond": 8}


def planned(study, **keys):
    """The symmetry that each point's spec names."""
    study.write(**SMALL | keys)
    answer = study.sweep("--dry-run")
    assert answer.exit_code == 0, answer.output
    return [circuitsim.read_spec(point.spec_file).symmetry for point in study.points().values()]


def as_of_the_first_release(study):
    manifest = study.folder / "sweep.json"
    stored = json.loads(manifest.read_text().replace("symmetry: u1\\n", ""))
    manifest.write_text(json.dumps(stored | {"format_version": 1, "checksum": None}))
    for point in study.points().values():
        assert "symmetry" not in point.spec
        point.spec_file.write_text(point.spec)


def test_points_of_different_symmetries_share_a_folder(study):
    assert planned(study, sweep={"mu": [0, 1]}) == ["su2", "u1"]
    study.finish()
    assert planned(study, periods=3, sweep={"mu": [1, 0]}) == ["u1", "su2"]
    assert [row["symmetry"] for row in study.table()] == ["u1", "su2"]
    assert "symmetry: su2 against u1" in study.sweep("--set", "symmetry=u1").stderr


def test_a_folder_of_the_first_release_goes_on_under_u1(study):
    planned(study, symmetry="u1", sweep={"tau": [1, 2]})
    study.finish("tau=1")
    as_of_the_first_release(study)
    assert planned(study, periods=3, sweep={"tau": [1, 2]}) == ["u1", "su2"]
    assert "earlier points keep the symmetry u1" in study.sweep("--dry-run").stderr
    study.finish()
    rows = [(row["point"], row["symmetry"], row["state"]) for row in study.table()]
    assert rows == [("tau=1", "u1", "done"), ("tau=2", "su2", "done")]


def test_an_old_job_that_starts_after_an_upgrade_keeps_what_it_chose(study):
    planned(study, symmetry="u1")
    as_of_the_first_release(study)
    study.finish()
    assert [row["symmetry"] for row in study.table()] == planned(study, periods=3) == ["su2"]


def test_a_point_that_outgrows_its_symmetry_starts_again(study):
    keys = {"tau": None, "gate": {"kind": "fsim", "theta": 0.5, "phi": 2}}
    assert planned(study, **keys) == ["o2"]
    study.finish()
    for _ in range(2):
        planned(study, **keys, periods=6)
    study.finish()
    assert [(row["symmetry"], row["state"]) for row in study.table()] == [("u1", "done")]
    assert planned(study, **keys, periods=7) == ["u1"]


def test_the_symmetry_can_be_swept(study):
    planned(study)
    study.finish()
    assert planned(study, sweep={"symmetry": ["o2", "su2"]}) == ["o2", "su2"]
    assert study.states() == {"symmetry=o2": "not started", "point": "done"}
    assert study.sweep("--set", "sweep.symmetry=[auto, su2]").exit_code == 2
