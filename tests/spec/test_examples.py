from pathlib import Path

import pytest

from circuitsim.batch.grid import sweep_points
from circuitsim.batch.tilted_runs import plan_tilted_runs
from circuitsim.experiments.job import plan_job
from circuitsim.spec import parse_spec

CONFIGS = sorted((Path(__file__).parents[2] / "configs").glob("*.yaml"))


@pytest.mark.parametrize("path", CONFIGS, ids=lambda path: path.stem)
def test_every_example_is_printed_listed_and_can_be_run(path, cli):
    text = cli("example", path.stem).stdout
    assert text == path.read_text()
    plan = plan_tilted_runs if path.stem == "counting" else sweep_points
    assert plan(parse_spec(text))
    assert path.stem in cli("example", "--list").stdout.split()


def test_the_default_example_is_small(cli):
    job = plan_job(parse_spec(cli("example").stdout))
    assert job.periods <= 60
    assert job.truncation.max_bond <= 80


@pytest.mark.parametrize(("name", "expected"), [("Fig4", (4008, 0)), ("fig6.yaml", (1002, 0.2))])
def test_the_figures_have_the_parameters_of_the_paper(name, expected, cli):
    spec = parse_spec(cli("example", name).stdout)
    assert (spec.L, spec.mu) == expected
    assert (spec.tau, spec.delta_mu, spec.max_bond) == (1, 1e-4, 256)
    assert spec.periods == plan_job(spec.changed({"periods": None})).periods


def test_an_unknown_name(cli):
    result = cli("example", "fsin")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "Did you mean fsim?" in result.stderr
