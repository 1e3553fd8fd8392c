"""A series of bond dimensions, as `converge` gives and prints it."""

from collections.abc import Iterable
from dataclasses import dataclass

from circuitsim.analysis.convergence import Comparison
from circuitsim.analysis.trotter_error import TrotterError
from circuitsim.circuit.units import CELLS, Units
from circuitsim.report.doubts import listed, moment, sentences, warning_lines
from circuitsim.report.fits import running_lines
from circuitsim.report.summary import counted_as
from circuitsim.theory.expectation import LAWS


@dataclass(frozen=True, repr=False)
class Convergence(Comparison):
    """A comparison with a `verdict` and `warnings` in words. Printing it gives a table.

    Its `subject` is such as "energy at β = 2", or None for spin at infinite temperature.
    """

    subject: str | None = None

    @property
    def warnings(self) -> list[str]:
        return sentences(self.doubts)

    @property
    def verdict(self) -> str:
        return self.verdict_in(CELLS)

    def verdict_in(self, units: Units) -> str:
        lower, top = (run.max_bond for run in self.rungs[-2:])
        labels = [self.meanings[name].label for name in self.followed]
        what = listed(labels) if labels[1:] else f"{labels[0]}s"
        agree = f"at bond {lower} and {top} the {what} agree within {100 * self.tolerance:g}%"
        luck = "" if len(self.rungs) > 2 else " Two runs can agree by luck: a third is safer."
        if self.forgets and not self.converged:
            differ = f"differ by more than {100 * self.tolerance:g}%"
            return (
                f"Not converged: at bond {lower} and {top} the {what} {differ}. Add bond {2 * top}."
            )
        if not self.converged:
            return (
                f"Not converged: {agree} only up to {moment(self.trusted_until, units)} of "
                f"{self.periods * units.period:.10g}. Stop the fits there, or add bond "
                f"{2 * top}.{luck}"
            )
        outcome = "Converged, but see the warnings" if self.doubts else "Converged"
        outcome = "Too early to tell" if self.not_spread else outcome
        span = f"for all {self.periods} usable periods"
        if self.forgets:
            span = "in the later half of the run"
        elif units.has_clock:
            span = f"up to {moment(self.periods, units)}, the last usable time"
        return f"{outcome}: {agree} {span}.{luck}"

    def table(self, units: Units = CELLS) -> str:
        """What each bond gives and the limits, then the verdict and the warnings."""
        if self.in_sites and units != CELLS:
            return self.in_sites.table(units)
        scaled, leading = self.in_units(units), self.followed[0]

        def limit_row(label: str, name: str, window: str = "") -> str:
            values, limit = [run.values[name] for run in scaled.rungs], scaled.extrapolated[name]
            return _row(label, values, f"{limit} *" if self._stays(name) else limit, window)

        bonds = f"bond ({self.symmetry} {counted_as(self.symmetry)}s)"
        if self.symmetry == "none":
            bonds = "bond (no symmetry)"
        trusted = f"trusted until {'t' if units.has_clock else 'period'}"
        has_steps = any(fit.step_error is not None for fit in self.shown.values())
        others = "errors of window and dt" if has_steps else "window error"
        lines = [f"Regime: {LAWS[self.regime].title}"]
        if self.subject:
            lines[0] += f", for {self.subject}"
        if units != CELLS:
            lines.append(f"Units: {units}")
        lines += [
            _row(bonds, [run.max_bond for run in self.rungs], "infinite", others),
            _row(trusted, [run.trusted_until * units.period for run in self.rungs]),
            limit_row(self._last(leading, self.periods, units), leading),
        ]
        for first, last in {fit.window for fit in scaled.shown.values()}:
            lines.append(f"fits on t = {first:g} to {last:g}")
        for name, fit in scaled.shown.items():
            if self.shown[name].is_swamped():
                lines.append(f"  {self.meanings[name].label:24}lost in its error")
                continue
            errors = (
                f"± {size:.2g}" for cause, size in fit.errors.items() if cause != "truncation"
            )
            lines.append(limit_row(f"  {self.meanings[name].label}", name, " ".join(errors)))
        if any(map(self._stays, [leading, *self.shown])):
            lines.append("* The largest bond's value: the series supports no extrapolation.")
        if scaled.running_diffusion[0]:
            title = f"Running diffusion constant at bond {self.rungs[-1].max_bond}:"
            lines += running_lines(title, "D", *scaled.running_diffusion)
        if scaled.trotter:
            lines += ["", *self._trotter_table(scaled.trotter, units)]
        doubts = warning_lines(sentences(self.doubts, units))
        return "\n".join([*lines, "", self.verdict_in(units), *doubts])

    def _trotter_table(self, trotter: TrotterError, units: Units) -> list[str]:
        labels = {self.followed[0]: self._last(self.followed[0], trotter.periods, units)}
        labels |= {name: self.meanings[name].label for name in self.shown if name in trotter.shift}
        title = f"Trotter error of dt = {trotter.dt:g}"
        lines = [f"{title:29}{'shift':26}{'order':7}dt → 0 and infinite bond"]
        for name, label in labels.items():
            order = "" if trotter.order[name] is None else f"{trotter.order[name]:.1f}"
            shift, limit = trotter.shift[name], trotter.continuous[name]
            lines.append(f"  {label:27}{shift!s:26}{order:7}{limit}")
        return lines

    def _last(self, name: str, period: int, units: Units) -> str:
        return f"{self.meanings[name].label} at t = {period * units.period:.10g}"

    def _stays(self, name: str) -> bool:
        limit = self.extrapolated[name]
        return limit.value == self.rungs[-1].values[name] and limit.error > 1e-6 * abs(limit.value)

    def __repr__(self) -> str:
        return self.table()


def _row(label: str, values: Iterable[float], limit: object = "", window: str = "") -> str:
    cells = "".join(f"{value:>12.5g}" for value in values)
    return f"{label:26}{cells}   {limit!s:24} {window}".rstrip()
