"""Every pair of features works, or is refused at once, as the table in docs/gradient.md says.

A case takes one choice from each of `AXES`, and a command. A choice has the features that its name
lists.
"""

import json
import random
import re
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest

import circuitsim
from circuitsim import read_spec
from circuitsim.cli.group import COMMANDS as ALL_COMMANDS
from circuitsim.errors import InputError
from circuitsim.experiments.job import plan_job
from circuitsim.simulation.evolution import Evolution

BRICKS = {"geometry": "brickwork"}
HEISENBERG = {"xy": 1, "zz": 1}


def hamiltonian(*couplings, **keys):
    return {"hamiltonian": {"couplings": [HEISENBERG, *couplings], "dt": 0.25} | keys}


AXES = [
    {"wall": {}, "strong wall": {"delta_mu": 1}, "gradient": {"initial": "gradient"}},
    {
        "three sites": {"geometry": {"q": 3, "r": 1}, "tau": 0.7},
        "staircase": {"geometry": "staircase", "tau": 0.4, "L": 48},
        "unequal gates": {"geometry": {"inhomogeneities": [1.3, 0, -0.6], "propagator": [1, 2]}},
        "fsim, anisotropy": BRICKS | {"gate": {"theta": 0.5, "phi": 0.3}},
        "xxz, anisotropy, dt": BRICKS | {"gate": {"delta": 0.5, "dt": 0.5}},
        "Hamiltonian, dt, ladder": hamiltonian(legs=2, rung=HEISENBERG),
        "Hamiltonian, dt, further": hamiltonian({"range": 2} | HEISENBERG),
        "Hamiltonian, dt, varying field": hamiltonian(field=[0.3, -0.3], order=4),
    },
    {"spin 1/2": {}, "higher spins": {"spins": 1}, "unequal spins": {"spins": [0.5, 1]}},
    {"unitary": {}, "dephasing": {"dephasing": 0.05}},
    {"zero mu": {}, "nonzero mu": {"mu": 0.5}},
    {name: {"symmetry": name} for name in ("auto", "u1", "o2", "su2")},
    {"svd": {"truncation": "svd"}}
    | {name: {"engine": name} for name in ("blocks", "quimb", "exact")},
]
# These change the experiment or the model. Each is planned with every choice of `AXES`.
FURTHER = {
    "beta, spin at beta ≠ 0": {"beta": 0.5},
    "current: energy": {"current": "energy"},
    "current: energy, energy in a uniform field": {"current": "energy"},
    "current: spin": {"current": "spin"},
    "terms that do not conserve S^z": {},
    "baths": {"baths": {"rate": 1}, "L": 6},
}
RUN = "run spec.yaml -q"
SWEEP = "sweep spec.yaml --set sweep.max_bond=[6] -o grid"
COMMANDS = {
    "run": [f"{RUN} --set periods=1", RUN, f"{RUN} --json"],
    "dry run": [f"{RUN} --dry-run"],
    "converge": ["converge spec.yaml -q"],
    "counting": ["counting spec.yaml -q --dry-run"],
    "fit-z": [RUN, "fit-z results.h5"],
    "moments": [RUN, "moments results.h5 --units physical"],
    "spectrum": [RUN, "spectrum results.h5"],
    "plot": [RUN, "plot results.h5 -o figure.png --dpi 30"],
    "export": [RUN, "export results.h5"],
    "profiles": [RUN, "export results.h5 --profiles", "export results.h5 --currents"],
    "sweep": [f"{SWEEP} --slurm --dry-run", "status grid", "collect grid"],
    "ghd": ["ghd spec.yaml"],
    "circuit": ["circuit spec.yaml"],
    "verify": ["verify spec.yaml"],
    "bethe": ["bethe spec.yaml --magnons 1"],
}
# What a command says of a model that theory does not solve, or of a chain too short to fit.
EXCUSES = {
    "ghd": "theory does not know",
    "verify": "not integrable",
    "bethe": "Bethe equations here",
    "exact": "too few periods|too soon",
}


def features(names):
    return {name.replace("`", "").strip() for name in names.split(",")}


def table():
    page = (Path(__file__).parents[1] / "docs/gradient.md").read_text()
    page = re.sub(r"\[(.*?)\]\(.*?\)", r"\1", page)
    rows = re.findall(r"^\|(.*)\|(.*)\|$", page.partition("does not go with")[2], re.MULTILINE)
    return {frozenset(pair) for row in rows[1:] for pair in product(*map(features, row))}


CHOICES = [*map(list, AXES), list(COMMANDS)]
PAIRS = [pair for axes in combinations(CHOICES, 2) for pair in product(*axes)]
REFUSED = [
    pair for pair in PAIRS if table() & {frozenset(each) for each in product(*map(features, pair))}
]


def covering(axes):
    """Cases without a refused pair, which between them have every other pair of the axes."""
    refused, dice = set(map(frozenset, REFUSED)), random.Random(0)
    pairs = [pair for two in combinations(axes, 2) for pair in product(*two)]
    missing = set(map(frozenset, pairs)) - refused

    def gain(case, choice):
        new = {frozenset((choice, other)) for other in case}
        return -1 if new & refused else len(new & missing) + dice.random()

    for pair in sorted(pairs, key=lambda pair: pair[1] not in COMMANDS):
        while frozenset(pair) in missing:
            case = list(pair)
            for axis in dice.sample(axes, len(axes)):
                if not set(axis) & set(case):
                    case.append(max(axis, key=lambda choice: gain(case, choice)))
            if not (held := set(map(frozenset, combinations(case, 2)))) & refused:
                missing -= held
                yield [choice for axis in axes for choice in axis if choice in case]


def spec_of(case):
    spec = {"periods": 8, "max_bond": 6}
    for axis in AXES:
        spec |= next((axis[choice] for choice in case if choice in axis), {})
    if "hamiltonian" in spec and "dephasing" in spec:
        spec["hamiltonian"] = spec["hamiltonian"] | {"dephasing_rate": spec.pop("dephasing")}
    if "hamiltonian" in spec and {"quimb", "svd"} & set(case):  # which follow the whole cone
        spec["L"] = 48
    if {"exact", "verify", "bethe"} & set(case):
        spec["L"] = 6 if {"three sites", "unequal gates"} & set(case) else 4
    return spec


def answers(cli, case):
    Path("spec.yaml").write_text(json.dumps(spec_of(case)))
    return [cli(*line.split()) for line in COMMANDS[case[-1]]]


def test_the_table_and_the_commands_are_all_tried():
    known = set().union(*(features(choice) for axis in CHOICES for choice in axis))
    known |= set().union(*map(features, FURTHER), {"baths of a Hamiltonian"})
    assert set().union(*table()) - known == {"spectra", "MPI ranks"}  # which are tried elsewhere
    tried = {line.split()[0] for lines in COMMANDS.values() for line in lines}
    assert set(ALL_COMMANDS) - tried == {"example", "classify"}  # which take no spec


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")
@pytest.mark.parametrize("case", list(covering(CHOICES)), ids="; ".join)
def test_features_that_the_table_allows_work_together(case, cli):
    for answer in answers(cli, case):
        is_excused = any(re.search(EXCUSES[name], answer.output) for name in EXCUSES.keys() & case)
        assert answer.exit_code == 0 or is_excused, answer.output
    if Path("results.h5").exists():
        results = circuitsim.load("results.h5")
        assert results.complete
        assert np.isfinite(results.variance).all()
        assert (results.transfer if "exact" in case else results.variance)[1] > 0


@pytest.mark.parametrize("pair", REFUSED, ids="; ".join)
def test_a_pair_in_the_table_is_refused_before_any_period(pair, cli, monkeypatch):
    if "profiles" not in pair:  # which are asked of a finished run
        monkeypatch.delattr(Evolution, "advance")
    dynamics = [] if set(pair) & set(AXES[1]) else ["three sites"]
    answer = answers(cli, [*dynamics, *pair, *([] if pair[1] in COMMANDS else ["run"])])[-1]
    assert answer.exit_code == 2, answer.output
    assert answer.output.splitlines()[-1].startswith("Error: "), answer.output


def with_further(case):
    """The spec of a case, by default a Hamiltonian's gradient, and all its features."""
    if not set(case) & set(AXES[1]):
        case = [*case, "Hamiltonian, dt, further"]
    if not set(case) & {*AXES[0], "baths"}:
        case = [*case, "gradient"]
    spec, has = spec_of(case), set().union(*map(features, case))
    for choice in FURTHER.keys() & case:
        spec |= FURTHER[choice]
    if "strong wall" in has and "baths" not in has:
        has.add("wall")
    if "baths" in has:
        has.discard("wall")
    if "hamiltonian" not in spec:
        return spec | ({"baths": {"probability": 1}} if "baths" in has else {}), has | {"circuit"}
    fields = {"terms that do not conserve S^z": "Sx", "energy in a uniform field": "Sz"}
    if terms := {fields[name]: 0.5 for name in fields.keys() & has}:
        spec["hamiltonian"] = spec["hamiltonian"] | {"terms": terms}
    return spec, has | ({"baths of a Hamiltonian"} if "baths" in has else set())


@pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")
@pytest.mark.parametrize("further", FURTHER)
def test_a_further_feature_is_refused_just_where_the_table_says(further):
    surprises, refused = [], table()
    for other in [*FURTHER, *(choice for axis in AXES for choice in axis)]:
        spec, has = with_further([further, other])
        if {"current: spin", "current: energy"} <= has:
            continue
        try:
            plan_job(read_spec(spec))
            refusal = None
        except InputError as error:
            refusal = error
        if bool(refusal) != bool(refused & set(map(frozenset, combinations(has, 2)))):
            surprises.append(f"{other}: {refusal}")
    assert not surprises, "\n".join(surprises)
