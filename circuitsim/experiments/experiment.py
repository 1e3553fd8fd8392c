"""What an experiment declares. The loop, files, commands and plots know no more of it than this."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

from circuitsim.analysis.datasets import TIME, Curves, Dataset, Derivations, name_of
from circuitsim.analysis.fits import Fit
from circuitsim.analysis.history import OBSERVABLES, History, Observable
from circuitsim.analysis.quantities import Quantity
from circuitsim.analysis.truncation_error import Compared
from circuitsim.analysis.verdict import Verdict
from circuitsim.analysis.window import Window
from circuitsim.arrays import Reals
from circuitsim.circuit.schedule import Circuit
from circuitsim.engines.cost import Work
from circuitsim.engines.protocol import Engine, SymmetryName, Truncation
from circuitsim.errors import Doubt, InputError
from circuitsim.experiments.expectation import expectation_of
from circuitsim.experiments.work import uniform_work
from circuitsim.spec import Spec
from circuitsim.spec.continuous_time import keys_for_scaled_step
from circuitsim.spec.refusal import Advice
from circuitsim.spec.spins import pair_of
from circuitsim.theory.expectation import Expectation


class Company(NamedTuple):
    """The runs of a figure: what theory expects of each, the fits that each shows, and lengths."""

    expectations: Sequence[Expectation]
    shown: Sequence[Collection[str]]
    lengths: Collection[int | None] = ()


class Fact(NamedTuple):
    """A number that describes a whole run. The summary shows it if it has a label."""

    value: float | bool | None
    label: str = ""


class Approach(NamedTuple):
    """How far a run is from the state that it is after. It ends once that is within the `aim`."""

    state: str
    distance: float
    aim: float

    @property
    def has_arrived(self) -> bool:
        return self.distance <= self.aim


@dataclass(frozen=True)
class Experiment(ABC):
    """What is prepared and what is measured, in so many `periods` of a `circuit`.

    `spec` is without the keys that the experiment has no use for.
    """

    spec: Spec
    circuit: Circuit
    periods: int
    record_every: int

    name: ClassVar[str]
    """The value of `initial` that asks for it, unless it `takes_over` from another experiment."""

    datasets: ClassVar[Mapping[str, Dataset]]
    """The arrays by their paths in a file, axes first. Times and diagnostics need no entry."""

    quantities: ClassVar[Mapping[str, Quantity]]
    """The constants that are fitted, by name."""

    panels: ClassVar[Sequence[str]]
    """The panels of its figure. The name of any array over time will do for one."""

    can_split: ClassVar[bool] = False
    """Whether MPI ranks can share it."""

    feels_uniform_field: ClassVar[bool] = False
    """Whether a uniform field along z can change its results where S^z is conserved."""

    # What is prepared.

    @classmethod
    def takes_over(cls, spec: Spec) -> bool:
        """Whether other keys ask for this experiment in place of the one that `initial` names."""
        return False

    @classmethod
    def asked_for_by(cls) -> str:
        """The keys that a user writes to get it."""
        return f"initial: {cls.name}"

    @classmethod
    def advice(cls, spec: Spec) -> Iterator[Advice]:
        """Say which keys of a spec are valid, but do not do here what was probably meant."""
        field = spec.hamiltonian and spec.hamiltonian.key_of_uniform_field(pair_of(spec.spins)[0])
        if field and not cls.feels_uniform_field:
            yield Advice(
                field,
                f"{field} has no effect where it is uniform, since S^z is conserved. For "
                "a magnetized background, give mu.",
            )

    @classmethod
    @abstractmethod
    def planned(cls, spec: Spec) -> Self:
        """The experiment of a spec. Raises a Refusal for keys that do not go with it."""

    @property
    @abstractmethod
    def sites(self) -> int:
        """How many sites its history follows."""

    @property
    def length(self) -> int | None:
        """The length of the chain, or None if that is infinite."""
        return None

    @property
    def origin(self) -> int:
        """The last site west of x = 0. A checkpoint counts sites from here."""
        return 0

    @property
    def cell(self) -> int:
        """The number of sites in the unit of length of its arrays."""
        return self.circuit.model_cell

    @property
    def resolution(self) -> float:
        """The shortest distance that its arrays tell apart, in cells."""
        return self.circuit.legs / self.cell if self.circuit.hamiltonian else 1.0

    @property
    def step_order(self) -> int:
        """The power of dt with which the time step's error falls. With dephasing, it is 2."""
        model, order = self.circuit.hamiltonian, self.circuit.order
        if model and order and not model.dephasing_rate:
            return order
        return 2

    def step_scaled(self, factor: float) -> dict[str, Any]:
        """The keys to change for longer or shorter time steps of the same physics."""
        return keys_for_scaled_step(self.spec, factor)

    def on_chain(self, length: int) -> Self:
        """The same experiment, with a history of so many sites."""
        return self

    @abstractmethod
    def symmetry(self) -> SymmetryName:
        """The symmetry that the spec names, or for `auto` the largest that the job has."""

    def default_reweight(self) -> float:
        return self.circuit.strengths.reweight(0.0)

    @abstractmethod
    def new_engine(self, truncation: Truncation) -> Engine:
        """An engine in the state at t = 0."""

    def split_engine(self, truncation: Truncation, team: Any) -> Engine:
        """The same engine over a team of MPI ranks, for an experiment that `can_split`."""
        raise NotImplementedError

    @property
    def expected_periods(self) -> int:
        """The periods that it is foreseen to take. With an `approach`, `periods` is a limit."""
        return self.periods

    def work(self, truncation: Truncation) -> Work:
        """The gates and bonds that are foreseen, from which time and memory are estimated."""
        return uniform_work(self.circuit, self.sites, self.expected_periods, truncation)

    def cheaper(self) -> dict[str, Any] | None:
        """Changes to the spec that may give its constants of transport far sooner."""
        return None

    # What is recorded.

    @property
    def recorded(self) -> Mapping[str, Observable]:
        """What its history holds beside the change of each site and the common `OBSERVABLES`."""
        return {}

    def approach(self, curves: Curves) -> Approach | None:
        """How near a run has come to a state at which it ends early, if there is one."""
        return None

    def checked_approach(self, history: History) -> Approach | None:
        """The `approach` of a run under way, in those periods in which it is worth checking."""
        return None

    def is_finished(self, history: History) -> bool:
        """Whether a run has nothing left to do."""
        if history.t[-1] >= self.periods:
            return True
        return bool((approach := self.checked_approach(history)) and approach.has_arrived)

    @abstractmethod
    def arrays(self, history: History) -> Curves:
        """The arrays that its file stores, by path."""

    @property
    def derivations(self) -> Derivations:
        """How to work out those of its `datasets` that are not stored."""
        return {}

    @classmethod
    def dataset_at(cls, path: str) -> Dataset:
        """What any array of a run is. One that is not known describes itself by its name."""
        name = name_of(path)
        common = Dataset(OBSERVABLES[name].description if name in OBSERVABLES else name)
        return TIME if path == "t" else cls.datasets.get(path, common)

    def in_sites(self, arrays: Curves) -> tuple[Self, Curves, int] | None:
        """The experiment, its arrays and its last usable period with a point for every site.

        It is None unless they are coarser.
        """
        return None

    def facts(self, curves: Curves) -> Mapping[str, Fact]:
        """What `run` reports beside the fits, by the names of its JSON fields."""
        return {}

    def pauli_tensors(self, engine: Engine) -> list[Reals]:
        """The state of one of its engines, as the tensors of a finite chain."""
        raise InputError(f"to_quimb needs a domain wall, and this is a {self.name}.")

    # What follows from it.

    @property
    @abstractmethod
    def compared(self) -> Mapping[str, Compared]:
        """The arrays that are compared between bond dimensions. The first is the leading one."""

    @property
    def leading(self) -> Compared:
        return next(iter(self.compared.values()))

    @property
    def bond_always_limits(self) -> bool:
        """Whether a larger `max_bond` is more accurate even if the run does not fill its bonds."""
        return False

    @cached_property
    def expectation(self) -> Expectation:
        """What theory expects of it at late times."""
        return expectation_of(self.spec)

    def last_usable_period(self, history: History, smaller: Mapping[int, History]) -> int:
        """The last recorded period that fits may use, given the runs at the smaller bonds too."""
        return int(history.t[-1])

    def ends(self, curves: Curves, usable: int) -> Doubt | None:
        """Why the usable periods end before the last one, if they do."""
        return None

    def breakdown(self, curves: Curves) -> Doubt | None:
        """A doubt, if truncation has led to numbers that no state has."""
        return None

    def shortfall(self, curves: Curves) -> Doubt | None:
        """A doubt, if the whole run has ended short of the state that it is after."""
        return None

    def kept_of_spectrum(self, omega: Reals) -> Reals | float:
        """The share of each frequency that the way of recording keeps of a correlation."""
        return 1.0

    def doubts_of_spectrum(self) -> Sequence[Doubt]:
        """Why the transform of its arrays may not be the spectrum of the model."""
        return ()

    def fit(self, quantity: Quantity, curves: Curves, window: Window) -> Fit:
        """Raises InputError if the curves allow no fit."""
        return quantity.fit(curves, window)

    def fits(self, curves: Curves, window: Window) -> dict[str, Fit]:
        """Every fit that the curves allow."""
        found = {}
        for name, quantity in self.quantities.items():
            if quantity.is_in(curves):
                with suppress(InputError):
                    found[name] = self.fit(quantity, curves, window)
        return found

    def judge(
        self, curves: Curves, fits: Mapping[str, Fit], window: Window, *, may_be_spoiled: bool
    ) -> Verdict:
        """Which fits mean something, and what there is to doubt in them."""
        return Verdict(fits, tuple(fits), self.expectation.regime)

    def overview(self, company: Company) -> Sequence[str]:
        """The panels that say most about it, in a figure with some other runs."""
        return self.panels
