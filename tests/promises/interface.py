"""All that a user's program can depend on, found by using circuitsim as that program would.

The interface is a set of words for each subject, such as the flags of `circuitsim run`. At a
release, `python -m tests.promises.interface` adds today's words to released.txt. It removes none.
"""

import contextlib
import functools
import inspect
import json
import os
import shlex
import shutil
import tempfile
import textwrap
import typing
import warnings
from pathlib import Path
from unittest import mock

import click
import h5py
from click.testing import CliRunner

import circuitsim
from circuitsim.cli import main
from circuitsim.cli.example import example_texts
from circuitsim.plots.figure import COUNTING_PANELS, PANELS
from circuitsim.spec.form import Form

RELEASED = Path(__file__).with_name("released.txt")
# A finished folder, so that `counting` has nothing to run.
COUNTED = Path(__file__).parents[1] / "fixtures/format2/counting"
SPEC = {"geometry": {"q": 3, "r": 1}, "tau": 1, "mu": 1, "periods": 8, "max_bond": 16}
RING = {"geometry": "brickwork", "tau": 1, "L": 4}
SPECS = {
    "ballistic": SPEC,
    "kpz": SPEC | {"geometry": "brickwork", "mu": 0},
    "ring": RING,
    "fsim": {"geometry": "brickwork", "gate": {"kind": "fsim", "theta": 0.3, "phi": 0.4}},
    "grid": SPEC | {"sweep": {"mu": [1]}},
    "xxz": {"geometry": "brickwork", "gate": {"delta": 2, "dt": 0.5}, "time": 4, "max_bond": 16},
    "gradient": SPEC | {"initial": "gradient"},
    "spins": SPEC | {"spins": [0.5, 1]},
    "chain": {"hamiltonian": {"couplings": [{"xy": 1, "zz": 2}]}, "time": 2, "max_bond": 16},
    "energy": {"hamiltonian": {"terms": {"ZZ": 1, "X": 1.4, "Z": 0.9}}, "initial": "gradient"}
    | {"beta": 0.1, "time": 1, "max_bond": 16},
    "baths": RING | {"baths": {"probability": 1}, "max_bond": 16},
}
# In order, since later commands read what earlier ones wrote.
COMMANDS = [
    "run ballistic.yaml --dry-run --json",
    "run ballistic.yaml -o ballistic.h5 --json",
    "run kpz.yaml -o kpz.h5 --json",
    "run xxz.yaml -o xxz.h5 --json",
    "run gradient.yaml -o gradient.h5 --json",
    "run chain.yaml -o chain.h5 --json",
    "run energy.yaml -o energy.h5 --json",
    "run baths.yaml -o baths.h5 --json",
    "moments energy.h5 --json",
    "moments baths.h5 --json",
    "export baths.h5 --currents",
    "export baths.h5 --magnetization",
    "fit-z ballistic.h5 --json",
    "fit-z table.csv --json",
    "moments ballistic.h5 --order 4 --json",
    "moments kpz.h5 --json",
    "moments xxz.h5 --units physical --json",
    "moments gradient.h5 --json",
    "spectrum gradient.h5 --json",
    "spectrum ballistic.h5 --json",
    "ghd spins.yaml --json",
    "ghd ballistic.yaml --order 4 --json",
    "ghd kpz.yaml --json",
    "ghd xxz.yaml --units physical --json",
    "converge ballistic.yaml -o ladder --json",
    "converge xxz.yaml -o steps --halve-dt --json",
    "counting counted.yaml -o counted --json",
    "export ballistic.h5",
    "export ballistic.h5 --profiles",
    "export ballistic.h5 --magnetization",
    "export ballistic.h5 --currents",
    "export gradient.h5",
    "export counted",
    "circuit ring.yaml --json",
    "circuit fsim.yaml --json",
    "circuit chain.yaml --json",
    "classify 4 --json",
    "verify ring.yaml --json",
    "bethe ring.yaml --magnons 1 --json",
    "sweep grid.yaml -o queued --slurm --dry-run --json",
    "sweep grid.yaml -o grid --json",
    "status grid --json",
    "collect grid --json",
    "collect grid",
    "collect grid --mean-over mu",
]
CALLS = {
    "read_spec": [RING],
    "load": ["ballistic.h5"],
    "fit_z": ["ballistic.h5"],
    "fit_moments": ["ballistic.h5"],
    "converge": [SPEC, "ladder"],
    "counting": ["counted.yaml", "counted"],
    "ghd": [SPEC],
    "describe": [RING],
    "classify": [4],
    "verify": [RING],
    "bethe": [RING, 1],
    "sweep_status": ["grid"],
    "submit_sweep": [SPECS["grid"], "queued"],
    "SlurmOptions": [],
    "spectrum": ["ballistic.h5"],
}
# What those functions return in other cases.
OTHER_CALLS = {
    "run(dry_run)": lambda: circuitsim.run(SPEC, "dry.h5", dry_run=True),
    "spectrum(gradient)": lambda: circuitsim.spectrum("gradient.h5"),
}
FILES = ["ballistic.h5", "gradient.h5", "chain.h5", "energy.h5", "baths.h5", "counted/counting.h5"]
# The attributes that the next release promises, beside those in released.txt. Any other is free.
NEW_ATTRIBUTES = {"arrays", "baths", "beta", "current", "energy", "error_of_step", "steady_within"}
NEW_ATTRIBUTES |= {"running_diffusion", "step_error"}


def interface():
    """Today's words for each subject. It writes files into the current folder."""
    for name, spec in SPECS.items():
        Path(f"{name}.yaml").write_text(json.dumps(spec))
    Path("counted.yaml").write_text(circuitsim.load(shutil.copytree(COUNTED, "counted")).spec)
    Path("table.csv").write_text("t,variance\n" + "".join(f"{t},{t}\n" for t in range(9)))
    # With no PATH, no command of a real Slurm can be found.
    with warnings.catch_warnings(), mock.patch.dict(os.environ, PATH=""):
        warnings.simplefilter("ignore", circuitsim.CircuitsimWarning)
        parts = (_names, _flags, _spec_keys, _outputs, _datasets, _returned)
        return {subject: set(words) for part in parts for subject, words in part()}


def _names():
    yield "circuitsim", circuitsim.__all__
    for name in circuitsim.__all__:
        public = getattr(circuitsim, name)
        if isinstance(public, type) and issubclass(public, Exception):
            yield f"{name} is", (base.__name__ for base in public.__mro__[1:-2])
        elif callable(public) and public not in (circuitsim.Spec, circuitsim.Results):
            yield from _arguments(name, public)


def _arguments(name, function):
    parameters = inspect.signature(function).parameters.values()
    placed = [p.name for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD]
    words = [f"{k}:{name}" for k, name in enumerate(placed, 1)]
    yield f"{name} takes", words + [p.name for p in parameters if p.kind is p.KEYWORD_ONLY]
    yield f"{name} requires", (p.name for p in parameters if p.default is p.empty)


def _flags():
    yield "circuitsim example NAME", example_texts()
    yield "circuitsim plot --panel", [*PANELS, *COUNTING_PANELS]
    context = click.Context(main)
    for name in main.list_commands(context):
        parameters = main.get_command(context, name).params
        options = [p for p in parameters if isinstance(p, click.Option)]
        flags = [flag + "=" * (0 if o.is_flag else o.nargs) for o in options for flag in o.opts]
        choices = ((o, c) for o in options for c in getattr(o.type, "choices", ()))
        yield f"circuitsim {name} takes", flags + [f"{o.opts[-1]}={c}" for o, c in choices]
        yield f"circuitsim {name} requires", (p.opts[-1] for p in parameters if p.required)


def _spec_keys():
    def choices(annotation):
        for part in typing.get_args(annotation):
            yield from [part] if isinstance(part, str) else choices(part)

    def keys(form):
        for key, field in form.model_fields.items():
            yield from (key, *(f"{key}={choice}" for choice in choices(field.annotation)))

    def forms_beneath(form):
        return [
            found for child in form.__subclasses__() for found in (child, *forms_beneath(child))
        ]

    yield "spec keys", keys(circuitsim.Spec)
    inner = set(forms_beneath(Form)) - {circuitsim.Spec}
    yield "spec keys inside geometry and gate", (key for form in inner for key in keys(form))


def _outputs():
    for command in COMMANDS:
        answer = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)
        assert answer.exit_code == 0, f"{command}\n{answer.output}"
        if "--json" in command:
            yield f"circuitsim {command}", _fields(json.loads(answer.stdout))
        else:
            yield f"circuitsim {command}", answer.stdout.splitlines()[0].split(",")


def _fields(value, path=""):
    """The path of each field in JSON, and the type of each that is not null."""
    if path.endswith("warnings"):  # A run may have none in a later release.
        yield path + "[]" * isinstance(value, list)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from _fields(item, f"{path}.{key}".lstrip("."))
    elif isinstance(value, list) and value:
        for item in value:
            yield from _fields(item, f"{path}[]")
    else:
        kinds = {bool: ":bool", int: ":number", float: ":number", str: ":text", list: "[]"}
        yield path + kinds.get(type(value), "")


def _datasets():
    for name in FILES:
        with h5py.File(name) as file:
            paths = []
            file.visit(paths.append)
            paths = [path for path in paths if not path.startswith("smaller_bonds/")]
            yield f"{name} holds", [*paths, *(f"@{attribute}" for attribute in file.attrs)]


def _returned():
    for name, arguments in CALLS.items():
        options = {"dry_run": True} if name == "submit_sweep" else {}
        yield from _attributes(f"{name}()", getattr(circuitsim, name)(*arguments, **options), set())
    for name, call in OTHER_CALLS.items():
        yield from _attributes(name, call(), set())


def _attributes(path, value, parents):
    """The promised attributes of an object, of those that it holds, and its methods' arguments."""
    if type(value) in (list, tuple):
        items = enumerate(value if type(value) is tuple and path.endswith("()") else value[:1])
        for k, item in items:
            yield from _attributes(f"{path}[{k}]", item, parents)
    elif inspect.ismethod(value):
        yield from _arguments(path, value)
    elif type(value).__module__.startswith("circuitsim") and type(value) not in parents:
        wanted = _released_words(f"{path} has") | NEW_ATTRIBUTES
        names = wanted.intersection(dir(value))
        yield f"{path} has", names
        if names and (not isinstance(value, circuitsim.Spec) or path == "read_spec()"):
            for name in names:
                yield from _attributes(
                    f"{path}.{name}", getattr(value, name), {*parents, type(value)}
                )


def _released_words(subject):
    return released().get(subject, set())


def missing(subject, promised, today):
    """The promised words that today lacks. Of required arguments, those that it has gained."""
    if subject.endswith(" requires"):
        return today - promised
    # A field that was null may have gained a value, and a keyword may have gained a place.
    kept = {word[:k] for word in today for k, sign in enumerate(word) if sign in ".:["}
    kept |= {word[: k + 1] for word in today for k, sign in enumerate(word) if sign == "]"}
    return promised - today - kept - {word.partition(":")[2] for word in today}


@functools.cache
def released():
    entries = RELEASED.read_text().replace("\n    ", "\t").splitlines()
    pairs = (entry.partition("\t") for entry in entries)
    return {subject: set(words.split()) for subject, _, words in pairs}


def _release():
    promised = dict(released())
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for subject, words in interface().items():
            before = promised.get(subject, words)
            promised[subject] = before & words if subject.endswith(" requires") else before | words
    wrap = textwrap.TextWrapper(96, break_long_words=False, break_on_hyphens=False).wrap
    entries = (
        [subject, *wrap(" ".join(sorted(words)))] for subject, words in sorted(promised.items())
    )
    RELEASED.write_text("".join("\n    ".join(entry) + "\n" for entry in entries))


if __name__ == "__main__":
    _release()
