"""The table of what is fitted to a run, and the one way to fit it.

An entry of `QUANTITIES` is all it takes for summaries, ladders, sweeps and plots to show a fit.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from numpy.typing import NDArray

from circuitsim.analysis import fits, running_values
from circuitsim.analysis.fits import AnyFit, Fit
from circuitsim.analysis.moments import VARIANCE_FLOOR
from circuitsim.analysis.window import Window
from circuitsim.arrays import Reals
from circuitsim.circuit.units import Units
from circuitsim.errors import InputError
from circuitsim.theory.expectation import Expectation, Regime

# The arrays of a run by their paths in its file, such as `t`, `variance` and `moments/third`.
Curves = Mapping[str, NDArray[Any]]

MOVING: tuple[Regime | None, ...] = ("ballistic", "kpz", "diffusive", None)


@dataclass(frozen=True, kw_only=True)
class Quantity:
    """A late-time constant, in cells^length · periods^time, and the regimes where it has meaning.

    `function` takes t, the `curves` and a window, and raises InputError if they allow no fit.
    `theory` gives the limit, or None. A run is in a crossover if it misses that by the share `far`.
    If it `has_grain`, its error is wider where cells blur positions. `running` gives times and
    values to plot, from t and the curves, and `axis` has the words and the symbol for the plot.
    """

    label: str
    axis: tuple[str, str]
    length: float = 0
    time: float = 0
    regimes: tuple[Regime | None, ...]
    curves: tuple[str, ...] = ("variance",)
    function: Callable[..., Fit]
    theory: Callable[[Expectation], float | None]
    theory_label: str = "theory"
    far: float | None = None
    has_grain: bool = True
    running: Callable[..., tuple[Reals, Reals]] | None = None

    def is_in(self, curves: Curves) -> bool:
        return all(path in curves for path in self.curves)

    def fit(self, curves: Curves, window: Window, *, blurred: bool) -> Fit:
        t = curves["t"].astype(float)
        fit = self.function(t, *(curves[path] for path in self.curves), window)
        return fits.with_grain(fit, t, curves["variance"]) if blurred and self.has_grain else fit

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
        regimes=MOVING,
        function=fits.fit_exponent_of_run,
        theory=lambda expected: expected.z,
        running=partial(running_values.running_exponent, floor=VARIANCE_FLOOR),
    ),
    "drift": Quantity(
        label="drift",
        axis=("drift", "$v$"),
        length=1,
        time=-1,
        regimes=MOVING,
        curves=("moments/mean",),
        function=fits.fit_drift,
        theory=lambda expected: expected.predicted("drift"),
        has_grain=False,
    ),
    "drude": Quantity(
        label="Drude weight",
        axis=("Drude weight", r"$\mathcal{D}$"),
        length=2,
        time=-2,
        regimes=("ballistic",),
        function=fits.fit_drude,
        theory=lambda expected: expected.predicted("drude"),
        far=0.1,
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
        axis=("diffusion constant", "$D$"),
        length=2,
        time=-1,
        regimes=("diffusive",),
        function=fits.fit_diffusion,
        theory=lambda expected: expected.diffusion,
        far=0.2,  # D is slow to arrive even where z has.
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


def fit_run(curves: Curves, window: Window, *, blurred: bool) -> dict[str, Fit]:
    """Every fit that the curves allow. They are `blurred` if they count positions in cells."""
    found = {}
    for name, quantity in QUANTITIES.items():
        if quantity.is_in(curves):
            with suppress(InputError):
                found[name] = quantity.fit(curves, window, blurred=blurred)
    return found


def in_units(found: Mapping[str, AnyFit], units: Units) -> dict[str, AnyFit]:
    return {
        name: fit.in_units(units, QUANTITIES[name].factor(units)) for name, fit in found.items()
    }


def meaningful(expectation: Expectation, regime: Regime | None = None) -> list[str]:
    """The fits that mean something in a regime, by default theory's, and do not vanish."""
    regime = regime or expectation.regime
    names = (name for name, quantity in QUANTITIES.items() if regime in quantity.regimes)
    return [name for name in names if name not in expectation.vanishing]
