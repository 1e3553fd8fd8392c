"""What a fit is, and the table of those that follow from the spreading of S(x, t).

An entry of `QUANTITIES` is all it takes for summaries, `converge`, sweeps and plots to show a fit.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from circuitsim.analysis import fits, running_values
from circuitsim.analysis.datasets import Curves
from circuitsim.analysis.fits import Fit
from circuitsim.analysis.moments import VARIANCE_FLOOR
from circuitsim.analysis.window import Window
from circuitsim.arrays import Integers, Reals
from circuitsim.circuit.units import Units
from circuitsim.errors import InputError
from circuitsim.theory.expectation import Expectation, Regime

MOVING: tuple[Regime | None, ...] = ("ballistic", "kpz", "diffusive", None)


@dataclass(frozen=True, kw_only=True)
class Quantity:
    """A late-time constant, in cells^length · periods^time, and the regimes where it has meaning.

    `function` takes t, the `curves` and a window, and raises InputError if they allow no fit.
    `theory` gives the limit, or None. A fit that has not reached that has its `label_so_far`.
    If it `has_grain`, its error is wider where cells blur positions. `running` gives times and
    values to plot, from t and the curves, and `axis` has the words and the symbol for the plot.
    """

    label: str
    label_so_far: str | None = None
    axis: tuple[str, str]
    length: float = 0
    time: float = 0
    regimes: tuple[Regime | None, ...] = MOVING
    curves: tuple[str, ...] = ("variance",)
    function: Callable[..., Fit]
    theory: Callable[[Expectation], float | None] = lambda expected: None
    theory_label: str = "theory"
    has_grain: bool = True
    running: Callable[..., tuple[Reals, Reals]] | None = None
    remedy: str = "run for longer"  # where the error of the window is the largest

    def is_in(self, curves: Curves) -> bool:
        return all(path in curves for path in self.curves)

    def fit(self, curves: Curves, window: Window) -> Fit:
        t = curves["t"].astype(float)
        return self.function(t, *(curves[path] for path in self.curves), window)

    def value(self, curves: Curves, window: Window) -> float:
        """The fitted value alone, or NaN if the curves allow no fit."""
        try:
            return self.fit(curves, window).value
        except InputError:
            return math.nan

    def running_in(self, units: Units, curves: Curves, rows: Integers) -> tuple[Reals, Reals]:
        """Some periods and the running value at each, from these rows of the curves."""
        assert self.running
        needed = (curves[path][rows].astype(float) for path in ("t", *self.curves))
        t, values = self.running(*needed)
        return t, values * self.factor(units)

    def factor(self, units: Units) -> float:
        return units.factor(self.length, self.time)

    def unit(self, units: Units) -> str:
        return units.label(self.length, self.time)

    def limit(self, expectation: Expectation, units: Units) -> float | None:
        value = self.theory(expectation)
        return value and value * self.factor(units)


QUANTITIES = {
    "z": Quantity(
        label="z",
        axis=("exponent", "$z$"),
        function=partial(fits.fit_exponent, floor=VARIANCE_FLOOR),
        theory=lambda expected: expected.z,
        running=partial(running_values.running_exponent, floor=VARIANCE_FLOOR),
    ),
    "drift": Quantity(
        label="drift",
        axis=("drift", "$v$"),
        length=1,
        time=-1,
        curves=("moments/mean",),
        function=fits.fit_drift,
        theory=lambda expected: expected.predicted("drift"),
        has_grain=False,
    ),
    "drude": Quantity(
        label="Drude weight",
        label_so_far="plateau at these times",
        axis=("Drude weight", r"$\mathcal{D}$"),
        length=2,
        time=-2,
        regimes=("ballistic",),
        function=fits.fit_drude,
        theory=lambda expected: expected.predicted("drude"),
        running=running_values.running_drude,
    ),
    "third_moment": Quantity(
        label="third moment",
        axis=("third moment", "$s_3$"),
        length=3,
        time=-3,
        regimes=("ballistic",),
        curves=("moments/third",),
        function=partial(fits.fit_moment, order=3),
        theory=lambda expected: expected.predicted("third_moment"),
    ),
    "diffusion": Quantity(
        label="diffusion constant",
        label_so_far="D at these times",
        axis=("diffusion constant", "$D$"),
        length=2,
        time=-1,
        regimes=("diffusive",),
        function=fits.fit_diffusion,
        theory=lambda expected: expected.diffusion,
        running=running_values.running_diffusion,
    ),
    "kpz_lambda": Quantity(
        label="KPZ λ",
        axis=("KPZ constant", r"$\lambda$"),
        length=1.5,
        time=-1,
        regimes=("kpz",),
        function=fits.fit_kpz_lambda,
        theory=lambda expected: expected.kpz_lambda,
        theory_label="estimate",
        running=running_values.running_kpz_lambda,
    ),
    "kurtosis": Quantity(
        label="kurtosis",
        axis=("kurtosis", r"$\kappa$"),
        regimes=("kpz", "diffusive"),
        curves=("variance", "moments/fourth"),
        function=fits.fit_kurtosis,
        theory=lambda expected: expected.kurtosis,
        running=lambda t, variance, fourth: (t, fourth / variance**2),
    ),
}


def meaningful(expectation: Expectation, regime: Regime | None = None) -> list[str]:
    """The fits that mean something in a regime, by default theory's, and do not vanish."""
    regime = regime or expectation.regime
    names = (name for name, quantity in QUANTITIES.items() if regime in quantity.regimes)
    return [name for name in names if name not in expectation.vanishing]
