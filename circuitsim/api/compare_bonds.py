"""`compare_bonds`: the truncation error of finished runs that differ only in bond dimension."""

import warnings
from collections.abc import Iterable
from itertools import pairwise

from circuitsim.analysis.convergence import Convergence, Series, compare
from circuitsim.analysis.window import Window, choose_window, select_times
from circuitsim.arrays import Reals
from circuitsim.errors import CircuitsimWarning, InputError
from circuitsim.spec import parse_spec, physics_differences
from circuitsim.storage.results_file import ResultsSource, as_runs

TOLERANCE = 0.01


def compare_bonds(
    runs: Iterable[ResultsSource],
    *,
    tolerance: float = TOLERANCE,
    window: Window | None = None,
    periods: int | None = None,
) -> Convergence:
    """Compare runs at two or more bond dimensions, over the periods that all of them can use.

    A run is results or their file. `tolerance` is relative, and `periods` sets an earlier end.
    """
    check_tolerance(tolerance)
    ladder = sorted(
        ((parse_spec(run.spec), run) for run in as_runs(runs)), key=lambda pair: pair[0].max_bond
    )
    if len(ladder) < 2:
        raise InputError("a comparison needs runs at two or more bond dimensions")
    for (lower, _), (higher, _) in pairwise(ladder):
        if lower.max_bond == higher.max_bond:
            raise InputError(f"two of the runs have max_bond: {lower.max_bond}. Keep one")
        if differences := physics_differences(lower.changed({"max_bond": higher.max_bond}), higher):
            raise InputError(f"the runs differ in more than max_bond: {'; '.join(differences)}")

    last = min(run.last_usable_period for _, run in ladder)
    if periods is not None:
        last = min(last, periods)
    if last < 1:
        raise InputError("the runs have no period before the fronts reach the ends. Use a larger L")
    shared = slice(last + 1)
    series = [
        Series(
            spec.max_bond, run.moments.mean[shared], run.variance[shared], run.moments.third[shared]
        )
        for spec, run in ladder
    ]
    spec, top = ladder[-1]
    t = top.t[shared].astype(float)
    check_window(t, window)
    if spec.cutoff > 0 and top.diagnostics.bond_dimension[shared].max() <= series[-2].max_bond:
        warnings.warn(
            f"no bond grew beyond {series[-2].max_bond}, so the two largest runs are alike. What "
            f"error is left comes from cutoff: {spec.cutoff:g}, which the ladder does not vary",
            CircuitsimWarning,
            stacklevel=2,
        )
    return compare(series, choose_window(t, window), tolerance)


def check_window(t: Reals, window: Window | None) -> None:
    """Refuse a window that was asked for, if it allows no fit."""
    if window is not None:
        select_times(t, choose_window(t, window), 3)


def check_tolerance(tolerance: float) -> None:
    if not 0 < tolerance < 1:
        raise InputError(
            f"the tolerance must be a fraction, such as 0.01 for 1%, not {tolerance:g}"
        )
