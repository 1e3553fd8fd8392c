"""Imports run one way, as docs/architecture.md lays out."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
ORDER = re.findall(r"^\| `(\w+)/` \|", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE)
PHYSICS = ORDER[:5]


def imports(package):
    """What the package's modules import, inside their functions too."""
    for path in (ROOT / "circuitsim" / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.split(".")


def test_every_package_is_listed():
    assert set(ORDER) == {path.parent.name for path in ROOT.glob("circuitsim/*/__init__.py")}


@pytest.mark.parametrize("package", ORDER)
def test_a_package_imports_only_those_before_it(package):
    used = {name[1] for name in imports(package) if name[0] == "circuitsim"}
    assert not used & set(ORDER[ORDER.index(package) + 1 :])


@pytest.mark.parametrize("package", PHYSICS)
def test_physics_knows_nothing_of_files_or_terminals(package):
    assert not {name[0] for name in imports(package)} & {"click", "h5py", "ruamel", "tqdm"}
