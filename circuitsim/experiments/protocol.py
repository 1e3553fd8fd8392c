"""What the loop, checkpoints and files ask of an experiment. They know no more of it than this."""

from typing import Any, Protocol, Self

from numpy.typing import NDArray

from circuitsim.analysis.history import History
from circuitsim.analysis.quantities import Curves
from circuitsim.arrays import Reals
from circuitsim.circuit.schedule import Circuit
from circuitsim.engines.protocol import Engine, Truncation

Arrays = dict[str, NDArray[Any]]
"""By their paths in a results file."""


class Experiment(Protocol):
    @property
    def sites(self) -> int:
        """How many sites a history follows."""

    @property
    def origin(self) -> int:
        """The site from which a checkpoint counts the others."""

    @property
    def length(self) -> int | None:
        """That of the chain, or None if it is infinite."""

    @property
    def observables(self) -> tuple[str, ...]:
        """Those that this experiment records beside the ones that all do."""

    @property
    def blurs_positions(self) -> bool:
        """Whether its moments count whole cells of several sites."""

    def on_chain(self, length: int) -> Self:
        """The same experiment, with a history of so many sites."""

    def new_engine(self, name: str, circuit: Circuit, truncation: Truncation) -> Engine:
        """The engine that a spec names, at t = 0."""

    def work(self, circuit: Circuit, periods: int) -> tuple[Reals, Reals]:
        """For each period, the sites that gates can have changed, and the gates on them."""

    def last_usable_period(self, history: History) -> int:
        """The last recorded period that is as on the infinite chain."""

    def arrays(self, history: History) -> Arrays:
        """All that follows from a history, beside its times and the common observables."""

    def breakdown(self, arrays: Curves) -> str | None:
        """A warning, if truncation has led to numbers that no state has."""
