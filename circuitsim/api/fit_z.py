"""`fit_z`: the dynamical exponent of results, or of anyone's table of variances."""

from pathlib import Path

from circuitsim.analysis.exponent import Exponent, exponent_of
from circuitsim.analysis.moments import VARIANCE_FLOOR
from circuitsim.analysis.window import Window, choose_window
from circuitsim.errors import InputError
from circuitsim.storage.hdf5 import SIGNATURE, read_start
from circuitsim.storage.results import Results
from circuitsim.storage.results_file import ResultsSource, load_variance
from circuitsim.storage.variance_table import MOST_BYTES, read_variance_table


def fit_z(results: ResultsSource, *, window: Window | None = None) -> Exponent:
    """Fit z in variance ∝ t^(2/z), by default on the later half of the usable times.

    `results` may also be their file, or a CSV with the columns t and variance.
    """
    if isinstance(results, Results):
        t, variance, usable = results.t.astype(float), results.variance, results.last_usable_period
    elif (raw := read_start(Path(results), MOST_BYTES + 1)).startswith(SIGNATURE):
        t, variance, usable = load_variance(Path(results))
    else:
        try:
            t, variance = read_variance_table(raw)
        except InputError as error:
            raise InputError(f"{results}: {error}") from None
        return exponent_of(t, variance, choose_window(t, window))
    return exponent_of(t, variance, choose_window(t, window, usable), VARIANCE_FLOOR)
