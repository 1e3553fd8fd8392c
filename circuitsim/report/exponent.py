"""The dynamical exponent, as `fit_z` gives and prints it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from circuitsim.analysis.running_values import Exponent, samples
from circuitsim.analysis.verdict import misses_its_limit
from circuitsim.report.doubts import warning_lines
from circuitsim.report.fits import named_errors, running_lines
from circuitsim.theory.expectation import Regime

# A z within this share of its limit has stopped moving, however narrow its error.
ARRIVED = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class FittedExponent(Exponent):
    """z with what theory expects of it, and every reason to doubt it.

    A table has no regime. Its `columns` are those that were read as t and variance, by heading or
    else by position. `source` is a line that says either. Between baths z is fitted `against`
    the length L, and the `window` and the `times` are lengths.
    """

    source: str
    regime: Regime | None = None
    expected_z: float | None = None
    warnings: list[str] = field(default_factory=list)
    columns: tuple[str | int, ...] | None = None
    _advice: Sequence[str] = ()
    against: str = "t"

    @property
    def still_moving(self) -> bool:
        """Whether z has yet to arrive. A z that pauses short of its limit is still moving."""
        return super().still_moving or misses_its_limit(self, self.expected_z, ARRIVED)

    @property
    def shown_running(self) -> tuple[list[float], list[float]]:
        """The running exponent at a few times, or between all the lengths."""
        if self.against == "t":
            return samples(self.times, self.running)
        return self.times.round(1).tolist(), self.running.tolist()

    def __repr__(self) -> str:
        return f"z = {self} on {self.against} = {self.window[0]:g} to {self.window[1]:g}"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """A notebook shows the warnings too."""
        printer.text(self.summary)

    @property
    def summary(self) -> str:
        first, last = self.window
        value = f"z = {self} on {self.against} = {first:g} to {last:g} ({named_errors(self)})"
        lines = [value, *self._advice, self.source]
        if self.is_swamped():
            lines = [
                f"z is lost in its error on {self.against} = {first:g} to {last:g}.",
                self.source,
            ]
            return "\n".join(lines + warning_lines(self.warnings))
        lines += running_lines("Running exponent:", "z", *self.shown_running, self.against)
        if super().still_moving:
            doubt = "" if self.expected_z else ", so its limit may lie outside the error"
            lines.append(
                f"z is still moving, by {self.per_doubling:+.3f} for each doubling of "
                f"{self.against}{doubt}."
            )
        return "\n".join(lines + warning_lines(self.warnings))
