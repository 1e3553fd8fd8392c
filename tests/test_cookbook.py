"""The cookbook's runs are too long for a test, but its specs and commands must be the real ones."""

import re
import shlex
from pathlib import Path

import click
import pytest

from circuitsim.cli import main
from circuitsim.plots.figure import COUNTING_PANELS, PANELS
from circuitsim.spec import read_spec

ROOT = Path(__file__).parents[1]
COOKBOOK = (ROOT / "docs" / "cookbook.md").read_text()
SPECS = dict(re.findall(r"^```yaml\n# (\S+)\n(.*?)^```$", COOKBOOK, re.MULTILINE | re.DOTALL))
COMMANDS = re.findall(r"^\$ circuitsim (.*)", COOKBOOK.replace("\\\n", ""), re.MULTILINE)


@pytest.mark.parametrize("name", SPECS)
def test_a_spec_is_the_example_of_its_name(name, tmp_path):
    (tmp_path / name).write_text(SPECS[name])
    shown, example = read_spec(tmp_path / name), read_spec(ROOT / "configs" / name)
    assert shown.to_mapping() == example.to_mapping()


@pytest.mark.parametrize("line", COMMANDS)
def test_a_command_is_understood(line):
    name, *words = shlex.split(line, comments=True)
    command = main.get_command(click.Context(main), name)
    given = command.make_context(name, words).params
    assert {word for word in words if word.endswith(".yaml")} <= SPECS.keys()
    assert set(given.get("panels", ())) <= {*PANELS, *COUNTING_PANELS}
