"""The domain wall, which gives the whole profile S(x, t) and pays for its light cone."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from circuitsim.analysis.breakdowns import impossible_spins_warning
from circuitsim.analysis.history import History
from circuitsim.analysis.moments import central_moment, mean_position
from circuitsim.analysis.quantities import Curves
from circuitsim.arrays import Reals
from circuitsim.circuit.light_cone import cone_sizes
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.wall import DomainWall
from circuitsim.engines.protocol import Engine, Truncation
from circuitsim.engines.registry import engine_class
from circuitsim.experiments.protocol import Arrays

# The share of the wall's step by which a site of an end cell may move before the ends matter.
END_TOLERANCE = 1e-6


@dataclass(frozen=True)
class WallExperiment:
    wall: DomainWall
    blurs_positions: bool = True

    @property
    def sites(self) -> int:
        return self.wall.length

    @property
    def origin(self) -> int:
        return self.wall.position

    @property
    def length(self) -> int | None:
        return self.wall.length

    @property
    def observables(self) -> tuple[str, ...]:
        return ()

    def on_chain(self, length: int) -> Self:
        return replace(self, wall=replace(self.wall, length=length))

    def new_engine(self, name: str, circuit: Circuit, truncation: Truncation) -> Engine:
        return engine_class(name)(circuit, self.wall, truncation)

    def work(self, circuit: Circuit, periods: int) -> tuple[Reals, Reals]:
        return cone_sizes(circuit, self.wall.position, self.wall.length, periods)

    def last_usable_period(self, history: History) -> int:
        """The last before the fronts move a site of an end cell."""
        wall = self.wall
        ends = np.hstack([history.change[:, : wall.cell], history.change[:, -wall.cell :]])
        moved = np.abs(ends).max(axis=1) > END_TOLERANCE * abs(wall.step)
        return int(history.t[moved.argmax() - 1 if moved.any() else -1])

    def arrays(self, history: History) -> Arrays:
        wall = self.wall
        x, correlator = wall.x, wall.correlator(history.change)
        return {
            "x": x,
            "site": np.arange(1, wall.length + 1),
            "S": correlator,
            "magnetization": wall.magnetization + history.change,
            "variance": central_moment(x, correlator, 2),
            "moments/norm": correlator.sum(axis=1),
            "moments/mean": mean_position(x, correlator),
            "moments/third": central_moment(x, correlator, 3),
            "moments/fourth": central_moment(x, correlator, 4),
            "diagnostics/magnetization_drift": wall.violation(history.t, history.change),
        }

    def breakdown(self, arrays: Curves) -> str | None:
        spins = self.wall.on_sites(lambda spin, _: spin.s)
        return impossible_spins_warning(arrays["t"], arrays["magnetization"], spins, self.wall.step)
