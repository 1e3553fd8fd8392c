"""`help()` of every public function says what it takes and gives, with an example that is true."""

import doctest
import inspect

import pytest

import circuitsim

FUNCTIONS = [name for name in circuitsim.__all__ if inspect.isfunction(getattr(circuitsim, name))]


def undescribed(names, public):
    return [name for name in names if f"\n    {name}: " not in inspect.getdoc(public)]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_its_arguments_and_its_answer(name):
    function = getattr(circuitsim, name)
    assert undescribed(inspect.signature(function).parameters, function) == []
    assert "\nReturns:\n" in inspect.getdoc(function)


def test_the_spec_describes_its_keys():
    assert undescribed(circuitsim.Spec.model_fields, circuitsim.Spec) == []


@pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")
@pytest.mark.parametrize("name", [*FUNCTIONS, "Spec"])
def test_the_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", "")  # so that no command of a real Slurm is found
    text, names = inspect.getdoc(getattr(circuitsim, name)), {"circuitsim": circuitsim}
    example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert (failed, attempted > 0) == (0, True)
