"""The key `hamiltonian`: what it refuses, warns of, and settles."""

import re

import pytest

import circuitsim
from circuitsim import CircuitsimWarning, InputError, read_spec
from circuitsim.batch.grid import Grid
from circuitsim.experiments.job import plan_job
from circuitsim.spec import parse_spec
from circuitsim.spec.continuous_time import keys_for_scaled_step, units_of
from tests.hamiltonians import LADDER, XX

SPEC = {"hamiltonian": LADDER, "time": 2}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("order=2", "Did you mean hamiltonian.order?"),
        ("dt=0.1", "Did you mean hamiltonian.dt?"),
        ("Jz=1", "Did you mean hamiltonian.couplings.1.zz?"),
        ("hamiltonian.zz=1", "Did you mean couplings.1.zz?"),
        ("hamiltonian.couplings.1.Jz=1", "Did you mean zz?"),
        ("hamiltonian.dephasing=1", "Did you mean dephasing_rate?"),
        ("dephasing=0.1", "Did you mean hamiltonian.dephasing_rate?"),
        ("gate.delta=2", "gate: cannot go with hamiltonian"),
        ("tau=2", "tau: cannot go with hamiltonian"),
        ("geometry=brickwork", "geometry: cannot go with hamiltonian"),
        ("hamiltonian=null", "For continuous time, give hamiltonian"),
        ("hamiltonian=xxz", "must be a mapping with keys among couplings"),
        ("hamiltonian.couplings=[]", "must be a list such as [{xy: 1, zz: 0.5}]"),
        (
            "hamiltonian.couplings.1.range=3",
            "couplings.1.range: range times legs must be at most 4",
        ),
        ("hamiltonian.couplings.1.xy=nan", "couplings.1.xy"),
        ("hamiltonian.couplings.1.xy=1e300", "must be within"),
        ("hamiltonian.field=[]", "a list must hold from 1"),
        ("hamiltonian.order=3", "must be 2 or 4"),
        ("hamiltonian.dt=0", "must be above 0"),
        ("hamiltonian.dephasing_rate=-1", "must be at least 0"),
        ("L=7", "Use 6 or 8. L counts the sites of all legs."),
        ("L=2", "needs two rungs"),
        ("spins=[1/2, 1]", "needs one spin for every site"),
        ("time=null", "time: is required"),
        ("time=0.3", "not a whole number of steps"),
        ("symmetry=su2", "needs isotropic couplings"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(InputError, match=re.escape(message)):
        plan_job(read_spec(SPEC, [change]))


def test_hints_in_a_spec_of_gates():
    spec = {"geometry": "brickwork", "gate": {"kind": "xxz", "delta": 1, "dt": 0.1}}
    for change, meant in ("gate.Jz=2", "delta"), ("legs=2", "hamiltonian.legs"):
        with pytest.raises(InputError, match=f"Did you mean {meant}"):
            read_spec(spec, [change])


def test_lists_with_a_huge_common_period_are_refused_before_any_is_unrolled():
    couplings = [{"xy": [1] * length} for length in (997, 991, 983, 977)]
    with pytest.raises(InputError, match="start again together only after"):
        read_spec({"hamiltonian": {"couplings": couplings}})


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (XX | {"rung": {"xy": 1}}, "rung has no effect"),
        (XX | {"legs": 2}, "nothing joins the legs"),
        (XX | {"field": [0.3, 0.3]}, "field has no effect"),
        ({"couplings": [{"xy": 1}, {"range": 2}]}, "couplings.2 has no effect"),
        ({"couplings": [{"xy": 1, "zz": 20}]}, "dt = 0.25 is large"),
    ],
)
def test_warnings(model, message):
    with pytest.warns(CircuitsimWarning, match=message):
        read_spec({"hamiltonian": model})


def test_a_stored_spec_comes_back():
    spec = plan_job(read_spec(SPEC, ["hamiltonian.field=[0.1, -0.1, 1e-8]"])).spec
    assert parse_spec(spec.to_yaml()).to_mapping() == spec.to_mapping()


@pytest.mark.parametrize(
    ("model", "length", "sites", "rungs"),
    [
        (XX, 7, 1, 1),
        (LADDER, 6, 2, 1),
        (LADDER | {"field": [1, 0, 0]}, 18, 6, 3),
        (LADDER | {"field": [1, 0, 0]}, 6, 2, 1),
    ],
)
def test_the_cell_is_the_period_of_the_lists_unless_that_is_the_chain(model, length, sites, rungs):
    job = plan_job(read_spec({"hamiltonian": model, "time": 1, "L": length}))
    assert (job.experiment.wall.cell, units_of(job.spec).cell) == (sites, rungs)
    assert job.experiment.wall.position % sites == 0


@pytest.mark.parametrize(
    ("model", "reweight"),
    [
        (XX | {"field": [1, 0]}, 1),
        ({"couplings": [{"range": 2, "xy": 1}]}, 1),
        ({"couplings": [{"xy": 1, "zz": 0.5}]}, 1.25),
        (LADDER, 1.5),
    ],
)
def test_swaps_are_no_interaction(model, reweight):
    assert plan_job(read_spec({"hamiltonian": model, "time": 1})).spec.reweight == reweight


def test_a_sweep_reaches_any_coupling():
    sweep = {"hamiltonian.couplings.1.zz": [0, 1], "hamiltonian.rung.xy": [0.5, [1, 0]]}
    points = Grid.of(read_spec(SPEC | {"sweep": sweep})).points
    assert len({point.circuit().hamiltonian for point in points}) == 4


def test_halving_a_step_keeps_the_rate_of_dephasing():
    gates = {"geometry": "brickwork", "gate": {"kind": "xxz", "delta": 1, "dt": 0.2}}
    halved = keys_for_scaled_step(read_spec(gates | {"dephasing": 0.18}), 0.5)
    assert halved == pytest.approx({"gate.dt": 0.1, "dephasing": 0.1})
    assert keys_for_scaled_step(read_spec(SPEC), 0.5) == {"hamiltonian.dt": 0.125, "dephasing": 0}


def test_the_drawing_shows_swaps_and_the_models_own_symmetry():
    found = circuitsim.describe(SPEC)
    assert "xy 0.125, swap" in str(found)
    assert "12 on every 4 sites" in str(found)
    assert not found.breaks_reflection
    assert not circuitsim.describe({"hamiltonian": XX | {"field": [1, 0, 0]}}).breaks_reflection
    assert circuitsim.describe({"hamiltonian": XX | {"field": [1, 0.5, 0]}}).breaks_reflection
