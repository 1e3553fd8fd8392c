"""Every doubt in words, with its times and lengths in the user's units."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from circuitsim.analysis import doubts, steady_state, thermal_watch
from circuitsim.analysis.doubts import Limiting
from circuitsim.circuit.units import CELLS, Units
from circuitsim.errors import Doubt
from circuitsim.report import theory
from circuitsim.text import in_percent

REMEDIES: dict[Limiting, str] = {
    "bond": "raise max_bond",
    "cutoff": "lower cutoff",
    "both": "lower cutoff, or raise max_bond",
}


def moment(period: float, units: Units) -> str:
    """Name a moment, as in `period 12`, or `t = 3` if the units have a clock."""
    return f"t = {period * units.period:.10g}" if units.has_clock else f"period {period:.0f}"


def listed(names: Sequence[str]) -> str:
    """Join names, as in `a, b and c`."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def sentences(found: Iterable[Doubt], units: Units = CELLS) -> list[str]:
    return [sentence(doubt, units) for doubt in found]


def warning_lines(worded: Iterable[str]) -> list[str]:
    return [f"Warning: {each}" for each in worded]


def sentence(doubt: Doubt, units: Units = CELLS) -> str:
    """What the doubt is, and what to do about it."""
    for words in (
        _of_ends,
        _of_truncation,
        _of_fits,
        _of_spectra,
        _of_counting,
        _of_cold,
        _of_baths,
    ):
        if found := words(doubt, units):
            return found
    return theory.sentence(doubt, units)


def _of_ends(doubt: Doubt, units: Units) -> str | None:
    match doubt:
        case doubts.FrontsReachEnds(usable, period, length):
            when = "by" if period > usable + 1 else "at" if units.has_clock else "in"
            remedy = "raise L, or leave it out if the model repeats"
            return (
                f"The fronts reach the ends of the chain {when} {moment(period, units)}, so fits "
                f"stop at {moment(usable, units)}. To use the whole run, "
                f"{f'give an L above {length}' if length else remedy}."
            )
        case doubts.FitsPastTheEnd(usable, period, doubts.FrontsReachEnds()):
            return (
                f"The fronts reach the ends of the chain after {moment(usable, units)}, so a fit "
                f"up to {moment(period, units)} sees the ends."
            )
        case doubts.FitsPastTheEnd(usable, period, cause):
            return (
                f"{sentence(cause, units)} A fit up to {moment(period, units)} takes in times "
                "that cannot be trusted."
            )
    return None


def _of_truncation(doubt: Doubt, units: Units) -> str | None:
    match doubt:
        case doubts.ImpossibleSpin(period, size, spin):
            return (
                f"The truncation has broken down by {moment(period, units)}: |⟨s^z⟩| reaches "
                f"{size:.3g}, and no state has more than {Fraction(spin)}. Raise max_bond."
            )
        case doubts.NegativeVariance(period, size):
            return (
                f"The truncation has broken down by {moment(period, units)}: the variance falls "
                f"to {size * units.factor(2):.3g}. Raise max_bond."
            )
        case doubts.TooFewStates(limiting):
            return (
                "Truncation has probably spoiled this run: it keeps so few states that smaller "
                f"runs cannot measure its error. {REMEDIES[limiting].capitalize()}."
            )
        case doubts.Spoiled(errors, limiting):
            moved = [f"its {label} by {share_of(*error)}" for label, error in errors.items()]
            return (
                f"Truncation has probably spoiled this run: it may have moved {listed(moved)}. "
                f"{REMEDIES[limiting].capitalize()}."
            )
        case doubts.SharedCutoff(cutoff):
            return (
                f"These errors leave out that of cutoff: {cutoff:g}, which the largest runs "
                "share. Lower it, or measure it with `run`."
            )
        case doubts.TimeRanOut(bond):
            return f"The time ran out at bond {bond}, which is saved. Run this again to go on."
    return None


def share_of(share: float, scale_name: str) -> str:
    """Put a share into words, as in `about 2% of the wall's height`."""
    return f"{in_percent(share)} of {scale_name}" if scale_name else in_percent(share)


def _of_fits(doubt: Doubt, units: Units) -> str | None:
    match doubt:
        case doubts.NotSpread(variance, in_sites=True):
            return (
                f"The profile is narrower than a cell: its variance is {variance:.2g} cells², so "
                "no fit in cells means anything. Physical units resolve single sites."
            )
        case doubts.Stalled(variance, may_be_spoiled):
            unless = ", unless truncation is to blame" if may_be_spoiled else ""
            return (
                f"The variance has stopped growing, near {variance * units.factor(2):.3g} "
                f"{units.label(2)}. The model is frozen or localised at these times{unless}, so "
                "no constant of transport is fitted."
            )
        case doubts.Unsettled(times, diffusion):
            values = listed([f"{each * units.factor(2, -1):.3g}" for each in diffusion])
            when = listed([f"{each * units.period:.4g}" for each in times])
            return (
                f"This run is in a crossover, or does not diffuse: the running D is {values} near "
                f"t = {when}, and has not settled. Its fits describe only these times, so run "
                "for longer."
            )
        case doubts.Plateau(level):
            return (
                f"C(t) has a plateau near {level * units.factor(2, -2):.3g} {units.label(2, -2)} "
                "at these times, but theory knows no reason for it to last. If it decays later, "
                "the Drude weight is 0, and D lies above every running D so far."
            )
        case doubts.NotSpread(variance):
            return (
                f"Nothing has spread yet: the variance is {variance * units.factor(2):.2g} "
                f"{units.label(2)}, so no fit shows the late-time law. Run for longer."
            )
        case doubts.Crossover(label, value, limit, may_be_spoiled):
            unless = ", unless truncation is to blame" if may_be_spoiled else ""
            if value is None:
                shortfall = f"its {label} is still lost in its error"
            elif label == "z":
                shortfall = f"z = {value:.3f} has not reached its limit, {limit:g}"
            else:
                side = "below" if value < limit else "above"
                shortfall = f"its {label} is {abs(value / limit - 1):.0%} {side} its limit"
            return (
                f"This run is in a crossover{unless}: {shortfall}. Its fits describe these times, "
                "and not yet the late-time law."
            )
        case doubts.Frozen(reason):
            return (
                f"This model is frozen, as {reason}. Its variance only oscillates, so z means "
                "nothing."
            )
        case doubts.CoarseStep(label, share):
            return (
                f"The time step is too large: it may have moved the {label} by "
                f"{in_percent(share)}. Lower dt."
            )
        case doubts.StepMattersMost(labels):
            return (
                f"The time step is the largest error of: {', '.join(labels)}. For continuous time, "
                "take the limits at dt → 0, or lower dt."
            )
    return None


def _of_spectra(doubt: Doubt, units: Units) -> str | None:
    match doubt:
        case doubts.SparseRows(spacing, needed):
            return (
                "The rows are too sparse for a spectrum. They resolve |ω| up to "
                f"{math.pi / spacing / units.period:.3g}, and higher frequencies are aliased into "
                f"that range. Run again with record_every: {needed}."
            )
        case doubts.AliasedSteps():
            return (
                f"The steps resolve |ω| up to {math.pi / units.period:.3g}, and higher frequencies "
                "may be aliased into that range. Run again with half of dt."
            )
        case doubts.UnevenRows(period):
            return (
                f"The rows after {moment(period, units)} are spaced differently, so the spectrum "
                "leaves them out. To use them all, run again with one record_every."
            )
        case doubts.CoarseSpectrum(share):
            return (
                f"dt is large for this spectrum, and may have moved it by {in_percent(share)} of "
                "its peak. Run again with half of dt."
            )
        case doubts.SpoiledSpectrum(share):
            return (
                f"Truncation may have moved this spectrum by {in_percent(share)} of its peak. "
                "Raise max_bond."
            )
        case doubts.StrongWall(delta_mu):
            return (
                f"The wall is strong (Δμ = {delta_mu:g} is beyond linear response), so this is the "
                "transform of its slope, and not the structure factor. Leave delta_mu at its "
                "default."
            )
        case doubts.NoWaveNumber():
            return (
                "This model has no repeating cell, so k is not conserved, and the spectrum is that "
                "of a spin at the wall."
            )
    return None


def _of_cold(doubt: Doubt, units: Units) -> str | None:
    match doubt:
        case thermal_watch.EnergyDrifts():
            share = thermal_watch.MOST_HEATING
            cause = f"the energy has drifted as if the temperature had changed by {share:.0%}"
            remedy = "Raise max_bond, or lower dt or use order: 4"
        case thermal_watch.BondsPart():
            share = thermal_watch.MOST_APART
            cause = f"the run at half of max_bond has parted from this one by {share:.0%}"
            remedy = "Raise max_bond"
        case thermal_watch.Overflows():
            cause, remedy = "the state has overflowed and the run has ended", "Raise max_bond"
        case _:
            return None
    if doubt.reweighted:
        remedy = "Leave reweight out, so that the method for cold states is used"
    period, usable = moment(doubt.period, units), moment(doubt.usable, units)
    return f"By {period} {cause}, so fits stop at {usable}. {remedy}."


def _of_counting(doubt: Doubt, units: Units) -> str | None:
    match doubt:
        case doubts.HiddenVariance(period):
            return (
                f"Truncation hides the variance at {moment(period, units)}, so skewness and "
                "kurtosis are undefined there. Raise max_bond."
            )
        case doubts.SmallBond(needed):
            return f"Below max_bond: {needed} the errors can be too small. Raise it."
        case doubts.CountsSeeEnds(period):
            return (
                f"Spin reaches the ends of the chain after {moment(period, units)}, so later "
                "cumulants can depend on L."
            )
    return None


def _of_baths(doubt: Doubt, units: Units) -> str | None:
    match doubt:
        case steady_state.NotSteady(period, distance, tolerance):
            how_far = "it is too short to tell how far it has come"
            if math.isfinite(distance):
                how_far = f"it is {in_percent(distance)} away, and the aim is {100 * tolerance:g}%"
            return (
                f"This run is not steady by {moment(period, units)}: {how_far}. Its values may be "
                "further off than their errors say. To go on, run it again. If it has used up its "
                "`periods` or `time`, give it more."
            )
    return None
