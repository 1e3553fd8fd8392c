"""Imports run one way, as docs/architecture.md lays out, and no file grows too long."""

import ast
import re
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
ORDER = re.findall(r"^\| `(\w+)/` \|", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE)
PHYSICS = ORDER[:5]
# The modules that lie directly in the package serve all the others.
SHARED = [path.stem for path in ROOT.glob("circuitsim/[a-z]*.py")]
MOST_LINES = 350


def imports(source, package):
    """What a module imports: inside functions too, and by the names that importlib is given."""
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Import(names=names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module=module, level=level, names=names):
                module = resolve_name("." * level + (module or ""), package)
                yield from (f"{module}.{alias.name}" for alias in names)
            case ast.Constant(value=str(text)) if re.fullmatch(r"circuitsim(\.\w*){2,}", text):
                yield text


def imports_of(part):
    """Every import of one package or shared module, split at its dots."""
    for path in [*ROOT.glob(f"circuitsim/{part}/**/*.py"), *ROOT.glob(f"circuitsim/{part}.py")]:
        package = ".".join(path.relative_to(ROOT).parent.parts)
        yield from (name.split(".") for name in imports(path.read_text(), package))


def test_every_package_is_listed():
    assert set(ORDER) == {path.parent.name for path in ROOT.glob("circuitsim/*/__init__.py")}


@pytest.mark.parametrize("part", SHARED + ORDER)
def test_imports_never_run_upward(part):
    """A public name counts as upward, since it may lead anywhere."""
    allowed = SHARED + ORDER[: ORDER.index(part) + 1] if part in ORDER else SHARED
    used = {".".join(name[1:2]) for name in imports_of(part) if name[0] == "circuitsim"}
    # The options of commands leave the lazy package to load `read_spec`, so that --help is quick.
    assert used <= {*allowed, *[""] * (part == "cli")}


def test_no_modules_import_each_other_even_for_types_or_by_way_of_others():
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in ROOT.glob("circuitsim/**/*.py")
    }
    graph = {}
    for module, path in paths.items():
        names = imports(path.read_text(), ".".join(path.relative_to(ROOT).parent.parts))
        names = [name for name in names if not name.endswith(".")]  # completed at run time
        graph[module] = {name if name in paths else name.rpartition(".")[0] for name in names}
    TopologicalSorter(graph).prepare()  # which raises CycleError, naming the modules


@pytest.mark.parametrize("package", PHYSICS)
def test_physics_knows_nothing_of_files_or_terminals(package):
    libraries = {name[0] for name in imports_of(package)}
    assert not libraries & {"click", "h5py", "matplotlib", "pydantic", "ruamel", "tqdm"}


@pytest.mark.parametrize(
    "line",
    [
        "import circuitsim.cli.run",
        "from circuitsim.cli import run",
        "from ..cli import run",
        "import_module('circuitsim.cli.run')",
    ],
)
def test_an_import_inside_a_function_is_seen(line):
    assert [*imports(f"def f():\n    {line}", "circuitsim.storage")] == ["circuitsim.cli.run"]


def test_no_file_is_too_long():
    paths = [
        path for top in ("circuitsim", "scripts", "tests") for path in ROOT.glob(f"{top}/**/*.py")
    ]
    assert [path for path in paths if path.read_text().count("\n") > MOST_LINES] == []
