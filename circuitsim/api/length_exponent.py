"""z from a sweep over the length of a chain between baths, for `fit_z`."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from circuitsim.analysis.lengths import fit_over_lengths, running_exponent
from circuitsim.analysis.window import Window
from circuitsim.batch.means import check_swept
from circuitsim.batch.status import results_at, sweep_status, tally
from circuitsim.errors import InputError, warn, warn_of, worded
from circuitsim.report.exponent import FittedExponent
from circuitsim.report.theory import regime_line
from circuitsim.results.lengths import conductances_by_length
from circuitsim.results.run import Results


def exponent_of_sweep(folder: Path, window: Window | None, mean_over: str | None) -> FittedExponent:
    """The `window` holds the shortest and the longest length to fit."""
    runs = _runs_of(folder, mean_over)
    lengths, conductances = conductances_by_length(runs, "physical")
    z = fit_over_lengths(lengths, conductances, window)
    values = np.array([fit.value for fit in conductances])
    flows = (values > 0) & (lengths <= z.window[1])
    between, running = running_exponent(lengths[flows], values[flows])
    first = int(np.searchsorted(between, z.window[0]))
    per_doubling = (running[-1] - running[first]) / math.log2(between[-1] / between[first])
    fitted = [run for run in runs if z.window[0] <= run.experiment.sites <= z.window[1]]
    doubts = [f"At L = {run.experiment.sites}: {each}" for run in fitted for each in run.warnings]
    doubts = list(dict.fromkeys(doubts))
    warn_of(doubts)
    expectation = max(fitted, key=lambda run: run.experiment.sites).expectation
    return FittedExponent(
        **vars(z),
        per_doubling=float(per_doubling),
        times=between,
        running=running,
        source=regime_line(expectation),
        regime=expectation.regime,
        expected_z=expectation.z,
        warnings=doubts,
        against="L",
    )


def _runs_of(folder: Path, mean_over: str | None) -> Sequence[Results]:
    statuses = sweep_status(folder)
    settings = [status.point.parameters for status in statuses]
    swept = dict.fromkeys(key for each in settings for key in each)
    if mean_over:
        check_swept(mean_over, [key for key in swept if key != "L"])
    runs = [results_at(status.point) for status in statuses if status.periods_done]
    if not runs:
        raise InputError(f"{folder} has no results yet ({tally(statuses)})")
    if "L" not in swept or any("conductance" not in run.experiment.quantities for run in runs):
        raise InputError(
            f"z of a whole folder needs a sweep over L with baths, and {folder} is none. "
            "Give the results of one of its points, or gather the z of each with `collect`."
        )
    for key in swept:
        if key not in ("L", mean_over) and len({repr(each.get(key)) for each in settings}) > 1:
            option = worded(command=f"--mean-over {key}", python=f"mean_over={key!r}")
            raise InputError(
                f"the points of {folder} differ in {key} as well as in L. Sweep each value into a "
                f"folder of its own, or if they are samples of one model, give {option}."
            )
    if any(status.state != "done" for status in statuses):
        warn(f"the sweep is not finished ({tally(statuses)}), so z rests on the runs so far.")
    return [run for run in runs if "conductance" in run.assessment.fits]
