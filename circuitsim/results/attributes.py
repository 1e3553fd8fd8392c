"""The arrays of a run as attributes, and the refusal of those that it does not have."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import make_dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

from numpy.typing import NDArray

from circuitsim.analysis.datasets import Curves, name_of
from circuitsim.arrays import Integers, Reals
from circuitsim.errors import InputError
from circuitsim.experiments.experiment import Experiment
from circuitsim.experiments.kinds import ways_to_record


class NotRecorded(InputError, AttributeError):
    """An array that the experiment of a run does not have."""

    @classmethod
    def of(cls, path: str, purpose: str = "", asked: str = "") -> Self:
        """Names what the array was needed for, and the experiments that have it."""
        needs = f"{purpose} needs `{name_of(path)}`, which this run does not have"
        lack = needs if purpose else f"this run has no `{name_of(path)}`"
        ways = " or ".join(ways_to_record(path))
        instead = f" in place of {asked}" if asked else ""
        return cls(f"{lack}. For that, use {ways}{instead}." if ways else f"{lack}.")


class Group:
    """The arrays under one group of the file, as a dataclass of those that the run has."""

    group: ClassVar[str]

    @classmethod
    def of(cls, arrays: Curves) -> Self:
        own = {name_of(p): arrays[p] for p in arrays if p.startswith(f"{cls.group}/")}
        found: Self = _group_of(cls, own)
        return found

    def __reduce__(self) -> tuple[Any, ...]:
        return _group_of, (type(self).__base__, vars(self))

    if not TYPE_CHECKING:  # which would take any name for an attribute

        def __getattr__(self, name: str) -> Any:
            if ways_to_record(path := f"{self.group}/{name}"):
                raise NotRecorded.of(path)
            return object.__getattribute__(self, name)


class Moments(Group):
    """χ = Σ_x S, and the mean and centred moments of S/χ. Each is (rows,)."""

    group = "moments"
    norm: Reals
    mean: Reals
    third: Reals
    fourth: Reals


class Diagnostics(Group):
    """What the periods of each row cost, in truncation and in time. Each is (rows,)."""

    group = "diagnostics"
    bond_dimension: Integers
    discarded_weight: Reals
    magnetization_drift: Reals
    seconds: Reals


class NamedArrays(ABC):
    """The released attributes of results, each of which is one of their `curves`."""

    @property
    @abstractmethod
    def experiment(self) -> Experiment: ...

    @property
    @abstractmethod
    def curves(self) -> Curves: ...

    def array(self, path: str, purpose: str = "") -> NDArray[Any]:
        """The array at a path. If the run has none, the error names the purpose that needs it."""
        if path not in self.curves:
            raise NotRecorded.of(path, purpose, self.experiment.asked_for_by())
        return self.curves[path]

    @property
    def t(self) -> Integers:
        """The recorded periods. Shape: (rows,)."""
        return self.curves["t"]

    @property
    def x(self) -> Integers:
        """The cells east of the wall. Shape: (X,)."""
        return self.array("x")

    @property
    def site(self) -> Integers:
        """The sites 1 … L."""
        return self.array("site")

    @property
    def bond(self) -> Integers:
        """The bonds 1 … L − 1. Bond b joins sites b and b + 1."""
        return self.array("bond")

    @property
    def S(self) -> Reals:
        """The spin correlator S(x, t). Shape: (rows, X)."""
        return self.array("S")

    @property
    def magnetization(self) -> Reals:
        """⟨s^z⟩ on each site. Shape: (rows, L)."""
        return self.array("magnetization")

    @property
    def variance(self) -> Reals:
        """The variance of S/χ. Shape: (rows,)."""
        return self.array("variance")

    @property
    def transfer(self) -> Reals:
        """The mean S^z that has crossed the wall eastward. Shape: (rows,)."""
        return self.array("transfer")

    @property
    def current(self) -> Reals:
        """The S^z per period that has crossed each bond eastward since the row before."""
        return self.array("current")

    @property
    def current_correlation(self) -> Reals | None:
        """The autocorrelation of the total current over χ, or None if the run has none."""
        return self.curves.get("current_correlation")

    @cached_property
    def moments(self) -> Moments:
        return Moments.of(self.curves)

    @cached_property
    def diagnostics(self) -> Diagnostics:
        return Diagnostics.of(self.curves)

    @property
    def observables(self) -> dict[str, Reals]:
        """Whatever else the engine measured, by name. An older file may lack any of them."""
        return {name_of(p): self.curves[p] for p in self.curves if p.startswith("observables/")}


def _group_of(kind: Any, arrays: Mapping[str, Any]) -> Any:
    return _with_fields(kind, tuple(arrays))(**arrays)


@cache
def _with_fields(kind: type, names: tuple[str, ...]) -> type:
    about = {"__module__": __name__, "__doc__": kind.__doc__}
    return make_dataclass(
        kind.__name__, names, bases=(kind,), namespace=about, frozen=True, eq=False
    )
