"""Every kind of experiment, found among the modules of this package."""

import inspect
import pkgutil
from functools import cache
from importlib import import_module

from circuitsim import experiments
from circuitsim.experiments.experiment import Experiment
from circuitsim.spec import Spec


@cache
def kinds() -> tuple[type[Experiment], ...]:
    """The subclasses of `Experiment` that can be run. Those that `initial` names come first."""
    names = (module.name for module in pkgutil.iter_modules(experiments.__path__))
    modules = [import_module(f"{experiments.__name__}.{name}") for name in names]
    found = dict.fromkeys(
        kind
        for module in modules
        for _, kind in inspect.getmembers(module, inspect.isclass)
        if issubclass(kind, Experiment) and not inspect.isabstract(kind)
    )
    return tuple(sorted(found, key=lambda kind: kind.asked_for_by() != f"initial: {kind.name}"))


def kind_of(spec: Spec) -> type[Experiment]:
    """The experiment that a spec asks for."""
    special = (kind for kind in kinds() if kind.takes_over(spec))
    return next(special, None) or next(kind for kind in kinds() if kind.name == spec.initial)


def ways_to_record(path: str) -> list[str]:
    """The keys that ask for the experiments which have an array."""
    return [*dict.fromkeys(kind.asked_for_by() for kind in kinds() if path in kind.datasets)]
