"""The key `hamiltonian.terms`, and lists that are drawn from a seed."""

import re

import numpy as np
import pytest

import circuitsim
from circuitsim import CircuitsimWarning, InputError, read_spec
from circuitsim.batch.grid import Grid
from circuitsim.experiments.identity import differences
from circuitsim.experiments.job import plan_job
from circuitsim.plots.labels import key_name, labels_of, title_of
from circuitsim.spec import parse_spec, units_of
from circuitsim.spec.plain_data import as_text

ISING = {"ZZ": 1, "X": 1.4, "Z": 0.9045}
DRAWN = {"uniform": 2, "sites": 6, "seed": 1}
DISORDERED = {"hamiltonian": {"terms": {"S.S": 1}, "field": DRAWN}, "L": 6, "time": 1}


def spec_of(terms, *changes, **keys):
    return read_spec({"hamiltonian": {"terms": terms}, "time": 1} | keys, changes)


@pytest.mark.parametrize(
    ("proper", "spellings"),
    [
        ("ZIZ", ["Z I Z", "σz I σ^z", "sigma_z I sigmaz", "Z⊗I⊗Z"]),
        ("Sx Sx", ["SxSx", "sx sx", "SX  SX", "S^x S_x", "Sx\u00a0Sx"]),
        ("Sz^2", ["Sz²", "sz**2", "Sz ^ 2"]),
        ("(S.S)^2", ["(S·S)²", "(s . s)**2"]),
        ("S.I.S", ["s.i.s", "(S.I.S)"]),
    ],
)
def test_every_spelling_of_a_term_is_one_key(proper, spellings):
    for spelling in spellings:
        text = f"hamiltonian:\n  terms: {{XX: 1, {spelling}: 2}}\n"
        assert read_spec(text).hamiltonian.terms == {"XX": 1, proper: 2}
        changed = spec_of({"XX": 1, proper: 1}, f"Hamiltonian.Terms.{spelling}=2")
        assert changed.hamiltonian.terms == {"XX": 1, proper: 2}


@pytest.mark.parametrize(
    ("terms", "changes", "message"),
    [
        ({"XXZ": 1}, [], "terms.XXZ: acts on 3 sites"),
        ({"ZZ": 1}, ["spins=1"], "terms.ZZ: Pauli matrices need spins: 1/2, not 1. Use spin"),
        ({"S+ S-": 1}, [], "terms.S+ S-: is not Hermitian. Add S- S+ with the same"),
        ({"S+ S-": [1, 2], "S- S+": 1}, [], "is not Hermitian"),
        ({"ZZ": 1, "Sx@Sy": 1}, [], "is not Hermitian. Add Sy@Sx"),
        ({"XY": "1j"}, [], "would not be Hermitian"),
        ({"zz": 1}, [], "Write ZZ for Pauli matrices, or Sz Sz for spin operators"),
        ({"Z1 Z2": 1}, [], "Sites have no numbers"),
        ({"XX+YY": 1}, [], "Give each part of a sum its own key"),
        ({"Sx*Sy": 1}, [], "Put a space between sites, or @"),
        ({"S.S^2": 1}, [], "is not a term"),
        ({"ZI": 1}, [], "I stands only for a site between"),
        ({"ZZ": 1, "Z Z": 2}, [], "are the same key"),
        ({"ZIIIIZ": 1}, [], "terms.ZIIIIZ: range times legs must be at most 4"),
        ({}, [], "needs couplings, such as"),
        (["ZZ"], [], "must be a mapping such as {ZZ: 1"),
        ({"S.S": 1}, ["hamiltonian.rung.terms.Z=1"], "a term of a rung joins two"),
        (ISING, [], "a wall needs a conserved S^z"),
        (ISING, ["initial=gradient", "current=spin"], "current: a current of spin needs"),
        (ISING, ["hamiltonian.dephasing_rate=1"], "nothing would be left to transport"),
        ({"S.S": 1, "XY": 1, "YX": -1}, ["symmetry=o2"], "needs terms that the spin flip keeps"),
        ({"S.S": 1, "Sz^2": 1}, ["spins=1", "symmetry=su2"], "needs isotropic terms"),
        ({"S.S": 1}, ["hamiltonian.dt=1e-300"], "must be at least 1e-12"),
        ({"S.S": {"uniform": 1, "sites": 4}}, [], "terms.S.S.seed: is required"),
        ({"S.S": DRAWN | {"uniform": -1}}, [], "must be at least 0"),
        ({"S.S": DRAWN | {"values": [1] * 6}}, [], "give a plain list"),
    ],
)
def test_refusals(terms, changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        plan_job(spec_of(terms, *changes))


@pytest.mark.parametrize(
    ("terms", "dt", "reweight", "unit"),
    [
        (ISING, 0.05, 1.5, "time"),
        ({"ZZ": 1, "X": 1.4}, 0.05, 1, "time"),
        ({"XX": 1, "YY": 1, "ZZ": 0.5}, 0.05, 1.25, "time"),
        ({"XX": 100, "YY": 100}, 0.0005, 1, "time"),
        ({"Sx Sx": 1, "Sy Sy": 0.5, "Sz Sz": 0.75}, 0.25, 1.29, "time"),
        ({"S.S": 1}, 0.25, 1.5, "1/J"),
    ],
)
def test_the_defaults_suit_the_terms_and_are_stored(terms, dt, reweight, unit):
    spec = spec_of(terms)
    assert spec.circuit().dt == parse_spec(spec.to_yaml()).hamiltonian.dt == dt
    assert spec.circuit().strengths.reweight() == reweight
    assert units_of(spec).time == unit


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (ISING, "dt = 0.5 is large beside the terms on two sites"),
        ({"Sz Sz": 1, "X": 5}, "dt = 0.5 is large beside the terms on single sites"),
        ({"S.S": 1, "Z": 5}, "hamiltonian.terms.Z has no effect"),
        ({"X": 0.1}, "no term joins two sites"),
    ],
)
def test_warnings(terms, message):
    with pytest.warns(CircuitsimWarning, match=message):
        spec_of(terms, "hamiltonian.dt=0.5")


def test_a_sweep_reaches_a_term_and_each_point_has_its_own_step():
    sweep = {"hamiltonian.terms.(S.S)^2": [0.1, 10], "hamiltonian": {"terms": {"s.s": [1, 2]}}}
    points = Grid.of(spec_of({}, spins=1, sweep=sweep)).points
    assert [point.hamiltonian.terms["S.S"] for point in points] == [1, 2, 1, 2]
    assert points[0].circuit().dt > 4 * points[-1].circuit().dt


@pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")
def test_any_key_is_refused_or_comes_back_from_a_stored_spec():
    rng, taken = np.random.default_rng(0), 0
    pieces = [*"XYZI .()@S+-x²", "Sx", "Sz", "S+", "^2", "^9", "S.S", "(S.S)", "Z", "Sy"]
    for _ in range(400):
        key = "".join(rng.choice(pieces, rng.integers(0, 4)))
        try:
            spec = spec_of({key: float(rng.choice([1, -1e9]))}, spins=float(rng.choice([0.5, 2])))
        except InputError:
            continue
        taken += 1
        assert parse_spec(spec.to_yaml()).circuit() == spec.circuit()
    assert taken > 30


def test_whole_sets_of_terms_keep_their_case_wherever_they_are_given():
    spec, text = spec_of({"S.S": 1}), "{XX: 1, Y Y: 1}"
    swept = f"hamiltonian: {{legs: 1}}\ntime: 1\nsweep:\n  hamiltonian.terms: [{text}]"
    for changed in (
        read_spec(spec, [f"hamiltonian.terms={text}"]),
        read_spec(spec, [f"hamiltonian={{terms: {text}}}"]),
        spec.changed({"hamiltonian.terms": {"XX": 1, "Y Y": 1}}),
        Grid.of(swept).points[0],
        Grid.of(read_spec(spec, [f"sweep.hamiltonian.terms=[{text}]"])).points[0],
    ):
        assert changed.hamiltonian.terms == {"XX": 1, "YY": 1}


def test_a_twist_breaks_the_mirror_and_the_reversal_of_time():
    plain, twisted = spec_of({"S.S": 1}), spec_of({"S.S": 1, "XY": 0.1, "YX": -0.1})
    assert [each.circuit().is_reversible for each in (plain, twisted)] == [True, False]
    assert [circuitsim.describe(each).breaks_reflection for each in (plain, twisted)] == [
        False,
        True,
    ]
    assert "not conserved" in str(circuitsim.describe(spec_of(ISING)))


def test_a_seed_draws_numpys_list_anywhere_that_a_list_may_stand():
    def model(values):
        rung = {"zz": values, "terms": {"XX": values}}
        keys = {"couplings": [{"xy": values}], "terms": {"Sz^2": values}, "field": values}
        return read_spec({"hamiltonian": keys | {"legs": 2, "rung": rung}, "L": 12}).circuit()

    assert model(DRAWN) == model(np.random.default_rng(1).uniform(-2, 2, 6))


def test_a_stored_spec_keeps_its_values_until_the_seed_is_changed(monkeypatch):
    first, other = read_spec(DISORDERED), read_spec(DISORDERED, ["hamiltonian.field.seed=2"])
    stored = first.to_yaml()
    assert parse_spec(stored.replace("seed: 1", "seed: 2")).to_mapping() == other.to_mapping()
    assert parse_spec(stored).changed({"hamiltonian.field.seed": 2}).circuit() == other.circuit()
    monkeypatch.delattr(np.random, "default_rng")
    assert parse_spec(stored).changed({"time": 2}).circuit() == first.circuit()


def test_every_seed_has_the_same_default_step():
    sweep = {"hamiltonian.field.uniform": [2.5], "hamiltonian.field.seed": list(range(12))}
    points = Grid.of(DISORDERED | {"sweep": sweep}).points
    assert {point.circuit().dt for point in points} == {0.05}


def test_disorder_without_a_length_is_said_to_repeat():
    with pytest.warns(CircuitsimWarning, match="For one disordered chain, give L: 6"):
        read_spec(DISORDERED, ["L=null"])


def test_a_sweep_reaches_the_seed_and_no_text_holds_the_values():
    points = Grid.of(DISORDERED | {"sweep": {"hamiltonian.field.seed": [1, 2, 3]}}).points
    assert len({point.circuit().hamiltonian for point in points}) == 3
    field = points[2].to_mapping()["hamiltonian"]["field"]
    assert as_text(field) == "{uniform: 2.0, sites: 6, seed: 3}"
    assert differences(*points[:2]) == ["hamiltonian.field.seed: 1 against 2"]
    assert labels_of(points) == ["seed 1", "seed 2", "seed 3"]
    assert title_of(points).startswith(r"$J_{S\cdot\,S}$ = 1,  $h$ within ±2,  period 6,")


def test_figures_name_a_term_by_its_operators():
    assert title_of([spec_of(ISING)]).startswith("$J_{ZZ}$ = 1,  $h_{X}$ = 1.4,  $h_{Z}$ = 0.9045")
    assert key_name("hamiltonian.rung.terms.Sz^2 Sx") == r"$J^\perp_{(S^{z})^2\,S^{x}}$"
    assert key_name("hamiltonian.terms.(S.S)^2") == r"$J_{(S\cdot\,S)^2}$"
    assert key_name("hamiltonian.terms.Z.uniform") == "disorder of $h_{Z}$"
