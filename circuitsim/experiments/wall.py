"""The domain wall, which gives the whole profile S(x, t) and pays for its light cone."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any, ClassVar, Self, cast

import numpy as np

from circuitsim.analysis.datasets import (
    BOND,
    MAGNETIZATION,
    MEAN,
    SITE,
    VARIANCE,
    Curves,
    Dataset,
    Derivations,
)
from circuitsim.analysis.doubts import (
    FrontsReachEnds,
    ImpossibleSpin,
    NotSpread,
    NoWaveNumber,
    Stalled,
    StrongWall,
)
from circuitsim.analysis.fits import Fit, with_grain
from circuitsim.analysis.history import History, Observable
from circuitsim.analysis.moments import VARIANCE_FLOOR, central_moment, mean_position
from circuitsim.analysis.quantities import QUANTITIES, Quantity
from circuitsim.analysis.truncation_error import Compared
from circuitsim.analysis.verdict import Verdict, judge_spreading
from circuitsim.analysis.window import Window
from circuitsim.arrays import Reals
from circuitsim.circuit.spin import HALVES
from circuitsim.circuit.wall import DomainWall
from circuitsim.engines.cost import Work
from circuitsim.engines.protocol import Engine, SymmetryName, Truncation, WallEngine
from circuitsim.engines.registry import engine_class
from circuitsim.errors import Doubt, InputError, warn
from circuitsim.experiments.experiment import Company, Experiment
from circuitsim.experiments.spreading import COMPARED_VARIANCE, panels_of_growth
from circuitsim.experiments.symmetry import chosen_symmetry
from circuitsim.experiments.wall_planning import plan_wall
from circuitsim.experiments.wall_work import wall_work
from circuitsim.spec import Spec
from circuitsim.spec.refusal import Advice

# The share of the wall's height by which a site of an end cell may move before the ends matter.
END_TOLERANCE = 1e-6
# Truncation takes a polarised site a little beyond ±s. This share of a wall's height is a failure.
OVERSHOOT = 0.01
# A wall is faint if the rounding of its background is more than this share of its height.
FAINT = 1e-6
# A third moment smaller than this skewness, as in a mirror-symmetric circuit, counts as that size.
SMALLEST_SKEWNESS = 0.1

_LOG_GENERATING = Observable(
    "ln <exp(tilt W)> less its value at t = 0",
    measure=lambda period: period.readings.get("log_generating", 0.0),
)


def _size_of_third(run: Curves) -> Reals:
    least = SMALLEST_SKEWNESS * np.abs(run["variance"]) ** 1.5
    return np.asarray(np.maximum(np.abs(run["moments/third"]), least) + VARIANCE_FLOOR)


@dataclass(frozen=True)
class Wall(Experiment):
    """Two halves of a chain at different potentials, which melt into each other."""

    wall: DomainWall

    name = "wall"
    datasets: ClassVar = {
        "x": Dataset("distance east of the wall", ("x",), length=1),
        "site": SITE,
        "bond": BOND,
        "S": Dataset("spin correlator S(x, t)", ("t", "x")),
        "magnetization": MAGNETIZATION,
        "variance": VARIANCE,
        "transfer": Dataset("S^z that has crossed the wall eastward"),
        "current": Dataset("eastward current of S^z since the time before", ("t", "bond"), time=-1),
        "moments/norm": Dataset("chi, the sum of S over x", length=1),
        "moments/mean": MEAN,
        "moments/third": Dataset("third central moment of S / chi", length=3),
        "moments/fourth": Dataset("fourth central moment of S / chi", length=4),
        "diagnostics/magnetization_drift": Dataset("change of total s^z over the wall's height"),
        "observables/log_generating": Dataset(_LOG_GENERATING.description),
    }
    quantities = QUANTITIES
    panels = ("map", "profile")
    can_split = True

    @classmethod
    def advice(cls, spec: Spec) -> Iterator[Advice]:
        yield from super().advice(spec)
        if spec.hamiltonian and spec.hamiltonian.is_disordered and spec.L is None:
            cell = spec.hamiltonian.cell_size(None)
            yield Advice(
                "L",
                f"without L the disorder repeats every {cell} sites, and results count such cells. "
                f"For one disordered chain, give L: {cell}.",
            )

    @classmethod
    def planned(cls, spec: Spec) -> Self:
        return cls(spec, *plan_wall(spec))

    @property
    def sites(self) -> int:
        return self.wall.length

    @property
    def length(self) -> int:
        return self.wall.length

    @property
    def origin(self) -> int:
        return self.wall.position

    @property
    def cell(self) -> int:
        return self.wall.cell * self.wall.divisions

    @property
    def resolution(self) -> float:
        return 1 / self.wall.divisions

    def on_chain(self, length: int) -> Self:
        return replace(self, wall=replace(self.wall, length=length))

    def symmetry(self) -> SymmetryName:
        return chosen_symmetry(self.spec, self.circuit, self.wall, self.periods)

    def default_reweight(self) -> float:
        """The default for the wall without its tilt, so that all runs of counting share it."""
        untilted = replace(self.wall, delta_mu=self.wall.delta_mu - self.wall.tilt / 2)
        return self.circuit.strengths.reweight(untilted.height)

    def new_engine(self, truncation: Truncation) -> Engine:
        return engine_class(self.spec.engine)(self.circuit, self.wall, truncation)

    def split_engine(self, truncation: Truncation, team: Any) -> Engine:
        mpi = import_module("circuitsim.engines.blocks.mpi")  # which loads the compiler
        engine: Engine = mpi.SplitEngine(self.circuit, self.wall, truncation, team)
        return engine

    def work(self, truncation: Truncation) -> Work:
        return wall_work(self.circuit, self.wall, self.periods, truncation, self.spec.engine)

    def cheaper(self) -> dict[str, Any] | None:
        """A gradient in place of a weak wall. It needs a third more bond to be as close."""
        if self.expectation.weak_wall:
            return None
        gradient = {"initial": "gradient", "max_bond": 4 * self.spec.max_bond // 3}
        return gradient | {"L": None, "delta_mu": None, "periods": self.periods, "time": None}

    @property
    def recorded(self) -> Mapping[str, Observable]:
        return {} if self.spec.tilt is None else {"log_generating": _LOG_GENERATING}

    def arrays(self, history: History) -> Curves:
        wall = self.wall
        x: Any = wall.x if wall.divisions == 1 else wall.x / wall.divisions
        correlator = wall.correlator(history.change)
        return {
            "x": x,
            "site": np.arange(1, wall.length + 1),
            "S": correlator,
            "magnetization": wall.magnetization + history.change,
            "variance": central_moment(x, correlator, 2),
            "moments/norm": correlator.sum(axis=1) / wall.divisions,
            "moments/mean": mean_position(x, correlator),
            "moments/third": central_moment(x, correlator, 3),
            "moments/fourth": central_moment(x, correlator, 4),
            "diagnostics/magnetization_drift": wall.violation(history.t, history.change),
            **{f"observables/{name}": history.observables[name].copy() for name in self.recorded},
        }

    @property
    def _has_finer_profile(self) -> bool:
        """A circuit keeps the paper's cells. A very faint wall has lost the digits of its sites."""
        has_digits = self._rounding < FAINT * abs(self.wall.height)
        return bool(self.circuit.hamiltonian) and self.wall.cell > self.circuit.legs and has_digits

    def in_sites(self, arrays: Curves) -> tuple[Self, Curves, int] | None:
        if not self._has_finer_profile:
            return None
        legs, spins = self.circuit.legs, arrays["magnetization"]
        finer = replace(self, wall=replace(self.wall, cell=legs, divisions=self.cell // legs))
        observed = {name: arrays[f"observables/{name}"] for name in self.recorded}
        history = History(arrays["t"], spins - spins[0], observed)
        return finer, {**arrays, **finer.arrays(history)}, finer.last_usable_period(history, {})

    @property
    def derivations(self) -> Derivations:
        return {"bond": self._bonds, "transfer": self._transfer, "current": self._current}

    def _bonds(self, curves: Curves) -> Reals:
        return curves["site"][:-1]

    def _transfer(self, curves: Curves) -> Reals:
        return self._crossed(curves)[:, self.wall.position - 1].copy()

    def _current(self, curves: Curves) -> Reals:
        if self.wall.cell > 1 and (rounding := self._rounding / abs(self.wall.height)) > FAINT:
            warn(
                f"this wall is so faint that currents inside a cell are rounded to {rounding:.0e} "
                "of its height. Those between cells keep their digits."
            )
        per_period = np.diff(self._crossed(curves), axis=0) / np.diff(curves["t"])[:, None]
        return np.pad(per_period, ((1, 0), (0, 0)))

    def _crossed(self, curves: Curves) -> Reals:
        needed = ("S", "magnetization", "diagnostics/magnetization_drift", "t")
        return self.wall.crossed_bonds(*(curves[path] for path in needed))

    @property
    def _rounding(self) -> float:
        """The rounding of a stored magnetization, whose background takes digits from a wall."""
        return float(np.spacing(np.abs(self.wall.magnetization).max()))

    def pauli_tensors(self, engine: Engine) -> list[Reals]:
        if self.wall.movers != HALVES:
            raise InputError("to_quimb gives Pauli strings, so it needs spins: 1/2.")
        return cast(WallEngine, engine).pauli_tensors()

    @property
    def compared(self) -> Mapping[str, Compared]:
        height = abs(self.wall.height)
        return {
            "variance": COMPARED_VARIANCE,
            "third": Compared("moments/third", "third moment", scale=_size_of_third, spoils=None),
            "transfer": Compared("transfer", "transfer", VARIANCE_FLOOR * height, has_limit=False),
            "profile": Compared(
                "magnetization",
                "profile",
                noise=4 * self._rounding,
                scale=lambda run: np.full(len(run["t"]), height),
                scale_name="the wall's height",
                spoils=0.04,
                has_limit=False,
            ),
        }

    def last_usable_period(self, history: History, smaller: Mapping[int, History]) -> int:
        """The last period before the fronts move a site of an end cell."""
        wall = self.wall
        ends = np.hstack([history.change[:, : wall.cell], history.change[:, -wall.cell :]])
        moved = np.abs(ends).max(axis=1) > END_TOLERANCE * abs(wall.height)
        return int(history.t[moved.argmax() - 1 if moved.any() else -1])

    def ends(self, curves: Curves, usable: int) -> Doubt | None:
        if not len(later := curves["t"][curves["t"] > usable]):
            return None
        return FrontsReachEnds(usable, int(later[0]), None if self.spec.L else self.length)

    def breakdown(self, curves: Curves) -> Doubt | None:
        spins = self.wall.on_sites(lambda spin, _: spin.s)
        excess = np.abs(curves["magnetization"]) - spins
        impossible = excess.max(axis=1) > max(OVERSHOOT * abs(self.wall.height), 1e-12)
        if not impossible.any():
            return None
        spin = spins[excess.max(axis=0).argmax()]
        return ImpossibleSpin(int(curves["t"][impossible][0]), spin + excess.max(), spin)

    def doubts_of_spectrum(self) -> Sequence[Doubt]:
        strong = [StrongWall(self.wall.delta_mu)] if self.expectation.weak_wall else []
        return strong if self.spec.has_repeating_cell else [*strong, NoWaveNumber()]

    def fit(self, quantity: Quantity, curves: Curves, window: Window) -> Fit:
        """Fit a quantity. A wall that counts whole cells of several sites gets a larger error."""
        fit = quantity.fit(curves, window)
        resolves_sites = self.circuit.hamiltonian and self.wall.cell == self.circuit.legs
        if resolves_sites or not quantity.has_grain:
            return fit
        return with_grain(fit, curves["t"], curves["variance"])

    def judge(
        self, curves: Curves, fits: Mapping[str, Fit], window: Window, *, may_be_spoiled: bool
    ) -> Verdict:
        verdict = judge_spreading(
            curves, fits, window, self.expectation, self.resolution, may_be_spoiled=may_be_spoiled
        )
        match verdict.doubts:
            case (NotSpread(variance) | Stalled(variance),) if (
                self._has_finer_profile and variance < 1
            ):
                return replace(verdict, doubts=(NotSpread(variance, in_sites=True),))
        return verdict

    def overview(self, company: Company) -> Sequence[str]:
        are_strong = all(each.weak_wall for each in company.expectations)
        opening = ["map"] if len(company.shown) == 1 else []
        return [*opening, "magnetization" if are_strong else "profile", *panels_of_growth(company)]
