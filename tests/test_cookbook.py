"""The cookbook's specs are the examples, and its commands run and draw, at small sizes."""

import math
import re
import shlex
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import click
import pytest
from click.testing import CliRunner

from circuitsim import read_spec
from circuitsim.batch import local
from circuitsim.cli import main
from circuitsim.plots.figure import COUNTING_PANELS, PANELS
from circuitsim.spec.continuous_time import step_of
from tests.drawings import figures_saved_by, ink, panels_of, shows_data

ROOT = Path(__file__).parents[1]
COOKBOOK = (ROOT / "docs" / "cookbook.md").read_text()
SPECS = dict(re.findall(r"^```yaml\n# (\S+)\n(.*?)^```$", COOKBOOK, re.MULTILINE | re.DOTALL))
TASKS = dict(re.findall(r"^## ([^\n]*)\n(.*?)(?=^## |\Z)", COOKBOOK, re.MULTILINE | re.DOTALL))

PERIODS, BOND, MOST_POINTS = 12, 16, 16


def commands_in(text):
    """The words of each command, with a{b,c} spelt out as a shell does."""

    def spelt_out(word):
        braces = re.fullmatch(r"([\w/]*)\{([\w,]+)\}([\w./]*)", word)
        return [braces[1] + each + braces[3] for each in braces[2].split(",")] if braces else [word]

    lines = re.findall(r"^\$ circuitsim (.*)", text.replace("\\\n", ""), re.MULTILINE)
    return [
        [each for word in shlex.split(line, True) for each in spelt_out(word)] for line in lines
    ]


def options_of(name, *words):
    return main.get_command(click.Context(main), name).make_context(name, list(words)).params


def made_small(words):
    """The same command for a few periods, and on this computer. A ladder keeps its files' names."""
    words, given = words[: (*words, "--slurm").index("--slurm")], options_of(*words)
    if "overrides" not in given:
        return words
    spec = read_spec(given["spec"], given["overrides"])
    changes = {"time": PERIODS * step_of(spec).dt} if spec.time else {"periods": PERIODS}
    if words[0] != "converge":
        changes["max_bond"] = BOND
    if math.prod(map(len, spec.sweep.values())) > MOST_POINTS:
        few = {key: values[:: max(len(values) // 4, 1)][:4] for key, values in spec.sweep.items()}
        changes |= {f"sweep.{key}": values for key, values in few.items()}
    return [*words, *(f"--set={key}={value}" for key, value in changes.items())]


class InThisProcess:
    """Runs a point of a sweep at once. To start Python for each would take most of the time."""

    def __init__(self, words, stdout, **_):
        answer = CliRunner().invoke(main, words[words.index("run") :], catch_exceptions=False)
        stdout.write(answer.output)
        self.returncode = answer.exit_code

    def poll(self):
        return self.returncode

    wait = poll


@pytest.mark.parametrize("name", SPECS)
def test_a_spec_is_the_example_of_its_name(name, tmp_path):
    (tmp_path / name).write_text(SPECS[name])
    shown, example = read_spec(tmp_path / name), read_spec(ROOT / "configs" / name)
    assert shown.to_mapping() == example.to_mapping()


@pytest.mark.parametrize("words", commands_in(COOKBOOK), ids=" ".join)
def test_a_command_is_understood(words):
    assert {word for word in words if word.endswith(".yaml")} <= SPECS.keys()
    assert set(options_of(*words).get("panels", ())) <= {*PANELS, *COUNTING_PANELS}


@pytest.mark.slow
@pytest.mark.parametrize("task", TASKS)
def test_a_task_runs_and_draws_the_figure_that_it_shows(task, cli, monkeypatch):
    figures = figures_saved_by(import_module("circuitsim.api.plot"), monkeypatch)
    monkeypatch.setattr(local, "subprocess", SimpleNamespace(Popen=InThisProcess, DEVNULL=None))
    for name, text in SPECS.items():
        Path(name).write_text(text)
    for words in commands_in(TASKS[task]):
        answer = cli(*made_small(words))
        assert answer.exit_code == 0, f"{words}\n{answer.output}"
        if words[0] == "plot":
            given = options_of(*words)
            panels = panels_of(figures[given["output"].name])
            assert len(panels) >= max(len(given["panels"]), 1)
            assert list(map(shows_data, panels)) == [True] * len(panels)
            assert ink(given["output"]) > 0.01
    assert set(re.findall(r"\(images/(\S+)\)", TASKS[task])) == figures.keys()
