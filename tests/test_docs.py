"""The examples of the manual run, and its links lead somewhere.

Blocks fenced as `sh` or `python` run in order, in one empty folder for each page. A `yaml` block
whose first line is `# NAME.yaml` is saved under that name. Other blocks are only shown.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import circuitsim
from circuitsim.cli.group import COMMANDS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# The examples of these pages start a process for each point of a sweep.
SWEEPING = {"baths.md", "clusters.md", "plots.md"}
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```([\w ]+)\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)


def anchors(page):
    prose = re.sub(r"^```.*?^```$", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.slow] if page.name in SWEEPING else [])
        for page in PAGES
        if {"sh", "python"} & {language for language, _ in blocks(page)}
    ],
)
def test_the_examples_run(page, cli, tmp_path):
    variables = {}
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    for language, text in blocks(page):
        if language == "yaml" and (name := re.match(r"# (\S+\.yaml)\n", text)):
            (tmp_path / name[1]).write_text(text)
        elif language == "python":
            exec(compile(text, str(page), "exec"), variables)
        elif language == "sh":
            for line in filter(str.strip, text.replace("\\\n", "").splitlines()):
                words = shlex.split(line, comments=True)
                if words[:1] == ["circuitsim"] and not {">", "|", "||"} & set(words):
                    answer = cli(*words[1:])  # quicker than a new process
                    assert answer.exit_code == 0, f"{line}\n{answer.output}"
                else:
                    subprocess.run(["bash", "-ec", line], env=environment, check=True)


@every_page
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


@pytest.mark.parametrize("name", circuitsim.__all__)
def test_every_public_name_exists_and_is_listed(name):
    assert getattr(circuitsim, name)
    assert f"`{name}" in (ROOT / "docs" / "python.md").read_text()


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help_and_stands_in_the_readme(command, cli):
    assert cli(command, "--help").exit_code == 0
    assert f"`{command}`" in (ROOT / "README.md").read_text()
