"""The public functions take what the others give, under the names that docs/python.md uses."""

import inspect
import re
from pathlib import Path

import pytest

import circuitsim
from circuitsim.results.files import save_results
from tests.walks import results_with, two_beams

MANUAL = (Path(__file__).parents[1] / "docs/python.md").read_text()
CALLS = re.findall(r"`(\w+)\(([\w, ]+)\)`", MANUAL)


@pytest.mark.parametrize(("name", "arguments"), CALLS)
def test_arguments_are_named_as_in_the_manual(name, arguments):
    names = arguments.split(", ")
    assert list(inspect.signature(getattr(circuitsim, name)).parameters)[: len(names)] == names


def test_the_spec_of_results_is_a_spec():
    results = results_with(two_beams, 8, mu=0.5)
    assert circuitsim.read_spec(results.spec, ["max_bond=7"]).max_bond == 7
    assert circuitsim.read_spec(results.spec).to_yaml() == results.spec
    theory = circuitsim.ghd({"geometry": {"q": 3, "r": 1}, "tau": 1, "mu": 0.5})
    assert circuitsim.ghd(results.spec).drude == theory.drude


def test_files_stand_for_results_in_any_iterable(tmp_path):
    runs = [
        save_results(results_with(two_beams, 8, max_bond=bond), tmp_path / f"{bond}.h5")
        for bond in (8, 16)
    ]
    assert circuitsim.compare_bonds(tmp_path.glob("*.h5")) == circuitsim.compare_bonds(runs)
    with pytest.raises(circuitsim.InputError, match="two or more"):
        circuitsim.compare_bonds(str(runs[0].path))
    with pytest.raises(circuitsim.InputError, match="no results"):
        circuitsim.plot(tmp_path.glob("*.none"))


@pytest.mark.parametrize("keys", [{"geometry": "staircase"}, {"geometry": "brickwork", "L": 2}])
def test_hydrodynamics_says_at_once_that_it_needs_a_repeating_cell(keys):
    with pytest.raises(circuitsim.InputError, match="no repeating cell"):
        circuitsim.ghd({"tau": 1, "mu": 1, **keys})
