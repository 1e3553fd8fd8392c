"""`plot`: results as a figure."""

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from circuitsim.analysis.means import check_one_unit, warn_of_unequal_cells
from circuitsim.batch.folder import MANIFEST, read_sweep
from circuitsim.circuit.units import UnitsName
from circuitsim.errors import InputError, warn
from circuitsim.paths import as_path, one_or_several
from circuitsim.plots.cumulants import counting_curves
from circuitsim.plots.curves import Curve, curves_of
from circuitsim.plots.figure import (
    COUNTING_PANELS,
    DPI,
    MEAN_PANELS,
    PANELS,
    can_average,
    check_figure_file,
    compose,
    default_panels,
    layout_of,
    panels_with,
    save,
)
from circuitsim.plots.labels import key_name, regime_name, title_of
from circuitsim.plots.means import series_of
from circuitsim.plots.swept_axis import swept_keys
from circuitsim.report.counting import Counting
from circuitsim.report.doubts import sentences
from circuitsim.results.files import load
from circuitsim.results.run import Results
from circuitsim.storage.counting import is_counting, load_counting

Source = Results | Counting | Path | str

# A profile collapsed with a z outside this range overflows, or is not rescaled at all.
SMALLEST_Z, LARGEST_Z = 0.1, 100


def plot(
    runs: Source | Iterable[Source],
    output: Path | str | None = None,
    *,
    panels: Sequence[str] = (),
    dpi: int = DPI,
    units: UnitsName = "cells",
    z: float | None = None,
    against: str | Sequence[str] = (),
    mean_over: str | None = None,
) -> Figure:
    """Draw results as a figure.

    Args:
        runs: Results or their files, a sweep's folder, or counting statistics.
        output: A PNG, PDF or SVG file to save it in.
        panels: Their names in order. By default they are chosen to suit the runs.
        dpi: The resolution of a PNG.
        units: "cells" or "physical".
        z: The exponent that profiles are collapsed with. The default is that of the regime.
        against: The key of the spec that fits are drawn against, or two for a phase diagram. The
            default is those that vary most.
        mean_over: A key, such as a seed, whose values are samples. The figure shows their mean and
            its standard error.

    Returns:
        A matplotlib `Figure`.

    >>> swaps = {"geometry": "brickwork", "tau": float("inf"), "periods": 4}
    >>> figure = circuitsim.plot(circuitsim.run(swaps, save=False), panels=["variance"])
    >>> figure.axes[0].get_yscale()
    'log'
    """
    panels, against = _listed(panels), _listed(against)
    _check_names(panels, PANELS | COUNTING_PANELS, "there is no panel {!r}")
    if z is not None and not SMALLEST_Z <= z <= LARGEST_Z:
        raise InputError(f"z must be from {SMALLEST_Z} to {LARGEST_Z}, not {z:g}")
    if len(against) > 2 or len(set(against)) < len(against):
        raise InputError("fits are drawn against one key, or two different ones")
    if output is not None:
        check_figure_file(as_path(output))
    sources = one_or_several(runs)
    loaded = [each for source in sources for each in _load(source)]
    if not loaded:
        raise InputError("there are no results to plot")
    for each in loaded:
        if len(each.t) < 2:
            raise InputError(f"{each.path or 'a run'} holds no finished period yet")
    results = [each for each in loaded if isinstance(each, Results)]
    countings = [each for each in loaded if isinstance(each, Counting)]
    if not countings:
        figure = _figure_of_runs(curves_of(results, units, mean_over), panels, z, against)
    elif results:
        raise InputError("runs and counting statistics have different panels. Draw them apart")
    elif z is not None or against or mean_over:
        raise InputError("counting statistics are drawn against time, and take no z and no key")
    else:
        figure = _figure_of_counting(countings, panels, units)
    if output is not None:
        save(figure, as_path(output), dpi)
    return figure


def _figure_of_runs(
    curves: Sequence[Curve], panels: Sequence[str], z: float | None, against: Sequence[str]
) -> Figure:
    _check_names(panels, PANELS, "the panel {!r} is for counting statistics")
    swept_keys(curves, against)  # refuses a key that the runs lack, whatever the panels
    for curve in curves:
        if not len(curve.t):
            why = sentences([ends] if (ends := curve.results.ends) else [], curve.units)
            empty = (
                f"{curve.results.path or 'a run'} has no usable period, so most panels are empty."
            )
            warn(" ".join([empty, *why]))
    if key := curves[0].mean_over:
        _check_mean(curves, key, panels)
    if curves[0].units.length == "cell":
        warn_of_unequal_cells(each.results.units() for each in curves if each.spec.hamiltonian)
    layout = layout_of(panels or default_panels(curves, against), curves)
    title = title_of([curve.spec for curve in curves])
    if key:
        title += f",  mean over {key_name(key)}"
        return compose(layout, title, panels_with(z, against) | MEAN_PANELS)
    if panels or len(curves) > 1:
        return compose(layout, title, panels_with(z, against))
    # The overview of one run says what it means. Chosen panels are left clean for publication.
    if regime := curves[0].expectation.regime:
        title += f"  (theory: {regime_name(regime)})"
    return compose(
        layout,
        title,
        panels_with(z, against),
        sentences(curves[0].results.assessment.doubts, curves[0].units),
    )


def _check_mean(curves: Sequence[Curve], key: str, panels: Sequence[str]) -> None:
    if len(swept_keys(curves, [key])[0].places) < 2:
        raise InputError(f"these runs do not differ in {key}, so there is no mean to take over it")
    _check_names(panels, [*filter(can_average, PANELS)], "the panel {!r} cannot show a mean")
    if curves[0].units.length == "cell":
        for _, _, samples in series_of(curves):
            check_one_unit([curve.results.units() for curve in samples])


def _figure_of_counting(
    countings: Sequence[Counting], panels: Sequence[str], units: UnitsName
) -> Figure:
    _check_names(panels, COUNTING_PANELS, "counting statistics have no panel {!r}")
    curves = counting_curves(countings, units)
    layout = [(name, curves) for name in panels or COUNTING_PANELS]
    return compose(layout, title_of([curve.spec for curve in curves]), COUNTING_PANELS)


def _load(source: Source) -> list[Results | Counting]:
    """What a source holds: for the folder of a sweep, every point that has begun."""
    if isinstance(source, Results | Counting):
        return [source]
    if is_counting(source):
        return [load_counting(source)]
    if not (as_path(source, "results, or the name of their file") / MANIFEST).is_file():
        return [load(source)]
    files = [point.results_file for point in read_sweep(as_path(source)).points]
    begun = [run for run in map(load, filter(Path.exists, files)) if len(run.t) > 1]
    if 0 < len(begun) < len(files):
        warn(f"only {len(begun)} of the {len(files)} points of {source} have results so far.")
    return [*begun]


def _listed(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _check_names(names: Sequence[str], known: Collection[str], refusal: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{refusal.format(name)}. Choose from {', '.join(known)}")
