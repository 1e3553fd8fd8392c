"""A command and its Python function give one answer, and the same warnings."""

import json
import re
import warnings
from pathlib import Path

import pytest

import circuitsim

CROSSOVER = {"geometry": {"q": 3, "r": 1}, "tau": 3, "mu": 0.2, "periods": 12, "max_bond": 16}
SHORT_CHAIN = {"geometry": "brickwork", "gate": {"delta": 1, "dt": 0.25}, "time": 8, "L": 24}


@pytest.mark.parametrize(
    ("command", "call"),
    [
        ("run spec.yaml -q", lambda: circuitsim.run("spec.yaml")),
        ("run spec.yaml -q", lambda: circuitsim.run("spec.yaml", save=False)),
        ("fit-z results.h5", lambda: circuitsim.fit_z("results.h5")),
        ("moments results.h5", lambda: circuitsim.fit_moments("results.h5")),
        ("converge spec.yaml -q", lambda: circuitsim.converge("spec.yaml")),
    ],
)
def test_python_warns_where_the_command_does(command, call, cli):
    Path("spec.yaml").write_text(json.dumps(CROSSOVER))
    cli("run", "spec.yaml")
    printed = re.findall("^Warning: (.*)", cli(*command.split()).output, re.MULTILINE)
    with warnings.catch_warnings(record=True, action="always") as issued:
        call()
    assert [str(warning.message) for warning in issued] == printed
    assert sum("crossover" in text for text in printed) == 1
    assert {warning.filename for warning in issued} == {__file__}


def test_a_dry_run_in_python_writes_nothing_and_agrees_with_the_command(cli):
    spec = {"geometry": "brickwork", "tau": 1, "periods": 2, "L": 8, "engine": "exact"}
    cost = circuitsim.run(spec, dry_run=True)
    assert not list(Path().iterdir())
    Path("spec.yaml").write_text(json.dumps(spec))
    assert cli("run", "spec.yaml", "--dry-run").stdout == f"{cost}\n"
    fields = json.loads(cli("run", "spec.yaml", "--dry-run", "--json").stdout)
    assert fields == {name: getattr(cost, name) for name in fields}
    assert (cost.L, cost.periods) == (8, 2)


def test_text_in_physical_units_has_one_unit_of_time(cli):
    Path("spec.yaml").write_text(json.dumps(SHORT_CHAIN | {"max_bond": 16}))
    ladder = json.loads(cli("converge", "spec.yaml", "--json").stdout)
    table = cli("converge", "spec.yaml", "--units", "physical").stdout
    (trusted,) = re.findall("^trusted until t (.*)", table, re.MULTILINE)
    assert [*map(float, trusted.split())] == [rung["trusted_until"] / 4 for rung in ladder["rungs"]]
    others = ("fit-z", "moments")
    texts = [cli(name, "results.ladder/bond16.h5", "--units", "physical").stdout for name in others]
    usable = circuitsim.load("results.ladder/bond16.h5").last_usable_period
    texts.append(circuitsim.load("results.ladder/bond16.h5").summary("physical"))
    for text in (table, *texts):
        assert f" t = {usable / 4:g}." in text
        assert not re.search(r"period \d|\d usable periods", text)


def test_warnings_are_in_the_units_of_the_answer_and_are_given_once(cli):
    Path("spec.yaml").write_text(json.dumps(SHORT_CHAIN | {"max_bond": 8}))
    fields = json.loads(cli("run", "spec.yaml", "--units", "physical", "--json").stdout)
    end = f"t = {fields['last_usable_period'] / 4:g}"
    assert f"fits stop at {end}." in fields["warnings"][0]
    for fit in (circuitsim.fit_z, circuitsim.fit_moments):
        with warnings.catch_warnings(record=True, action="always") as issued:
            answer = fit("results.h5", window=(2, 8), units="physical")
        assert [str(warning.message) for warning in issued] == answer.warnings
        assert f"after {end}, so a fit up to t = 8 sees" in answer.warnings[0]
