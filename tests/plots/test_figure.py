"""Which panels a figure has, how runs are named in it, and where it goes."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from circuitsim import read_spec
from circuitsim.api.plot import plot
from circuitsim.errors import CircuitsimWarning, InputError
from circuitsim.experiments.wall import Wall
from circuitsim.plots.curves import curves_of
from circuitsim.plots.figure import PANELS, default_panels
from circuitsim.report.counting import CUMULANTS, Counting
from circuitsim.results.files import save_results
from circuitsim.storage.counting import save_counting
from tests.walks import at_rest, random_walk, results_with, two_beams

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

OF_ONE_RUN = [
    name
    for name, panel in PANELS.items()
    if panel.runs != "points" and set(panel.needs) <= set(Wall.datasets)
]


def counting(delta_mu):
    """Cumulants that are all 1/t ± 0.1, but for the odd ones of a flat state."""
    t = np.arange(6)
    columns = {}
    for name in CUMULANTS:
        present = delta_mu != 0 or name in ("variance", "kurtosis")
        columns |= {name: present / np.maximum(t, 1), f"{name}_error": np.full(6, 0.1 * present)}
    spec = read_spec({"geometry": "brickwork", "tau": 1, "delta_mu": delta_mu}).to_yaml()
    raw = {"tilt": np.ones(1), "max_bond": np.array([8]), "log_generating": np.zeros((1, 1, 6))}
    return Counting(t=t, spec=spec, **columns, **raw)


@pytest.mark.parametrize(
    ("keys", "constant"),
    [
        ({}, "third-moment"),
        ({"geometry": "brickwork"}, "drude"),
        ({"mu": 0}, "kpz-lambda"),
        ({"dephasing": 0.1}, "diffusion"),
    ],
)
def test_the_default_panels_suit_the_regime(keys, constant):
    panels = default_panels(curves_of([results_with(random_walk(), 8, **keys)]))
    assert panels == ["map", "profile", "variance", "exponent", constant, "truncation"]


@pytest.mark.parametrize(("key", "scans"), [("mu", 3), ("tau", 3), ("max_bond", 0)])
def test_runs_that_differ_in_their_physics_get_scans(key, scans):
    panels = default_panels(curves_of([results_with(two_beams, 8, **{key: n}) for n in (1, 2)]))
    assert len(set(panels)) == 6
    assert sum(name.endswith("scan") for name in panels) == scans


def test_an_overview_carries_the_warnings_of_its_run():
    run = results_with(random_walk(), 8)
    assert "crossover" in plot(run).get_supxlabel()
    assert not plot(run, panels=["variance"]).get_supxlabel()


@pytest.mark.parametrize(
    ("key", "values", "labels"),
    [
        ("max_bond", (16, 32), ["bond 16", "bond 32"]),
        ("mu", (0, 1), [r"$\mu$ = 0", r"$\mu$ = 1"]),  # whose symmetries differ too
        ("L", (60, 90), ["$L$ = 60", "$L$ = 90"]),
    ],
)
def test_overlaid_runs_are_labelled_by_what_differs(lines, key, values, labels):
    runs = [results_with(two_beams, 8, **{key: value}) for value in values]
    assert list(lines(runs, "bond")) == labels


def test_runs_of_one_spec_and_one_file_name_are_labelled_by_their_folders(lines):
    runs = [replace(results_with(two_beams, 4), path=Path(name, "results.h5")) for name in "ab"]
    assert list(lines(runs, "bond")) == ["a", "b"]


def test_many_runs_are_named_once_for_all_panels():
    figure = plot([results_with(two_beams, 4, max_bond=n) for n in range(1, 6)], panels=["bond"])
    assert len(figure.legends[0].texts) == 5
    assert figure.axes[0].get_legend() is None


@pytest.mark.parametrize(("profile", "periods"), [(at_rest, 8), (two_beams, 1)])
def test_runs_with_little_in_them_are_drawn(profile, periods):
    figure = plot(results_with(profile, periods, mu=0), panels=OF_ONE_RUN)
    assert all(axes.lines or axes.texts or axes.images or axes.collections for axes in figure.axes)


def test_a_run_with_no_usable_period_says_so_in_each_empty_panel():
    run = results_with(two_beams, 4, L=9)
    with pytest.warns(CircuitsimWarning, match="no usable period"):
        figure = plot(run, panels=["variance", "exponent", "third-moment", "diffusion"])
    assert all("no usable period" in axes.texts[0].get_text() for axes in figure.axes)


def test_runs_in_different_physical_units_do_not_share_axes():
    chain = results_with(two_beams, 4, tau=None, gate={"kind": "xxz", "delta": 1, "dt": 0.5})
    with pytest.raises(InputError, match="different physical units"):
        plot([chain, results_with(two_beams, 4)], units="physical")


def test_a_notebook_is_given_the_image():
    assert plot(results_with(two_beams, 4), panels=["bond"])._repr_png_().startswith(b"\x89PNG")


def test_an_unfinished_sweep_of_the_first_release_is_drawn_from_its_folder(lines, tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "fixtures/format1/sweep", tmp_path / "s")
    manifest = json.loads((folder / "sweep.json").read_text())
    manifest["points"] = [manifest["points"][0], manifest["points"][0] | {"name": "not-begun"}]
    (folder / "sweep.json").write_text(json.dumps(manifest | {"checksum": None}))
    with pytest.warns(CircuitsimWarning) as caught:
        assert len(lines(folder, "bond")) == 1
    assert "only 1 of the 2 points" in str(caught[0].message)


def test_cumulants_are_drawn_in_the_bands_of_their_errors(tmp_path):
    save_counting(counting(1.0), tmp_path / "counting.h5")
    mean, variance, _, kurtosis = plot([counting(0.0), tmp_path]).axes
    assert [line.get_label() for line in mean.lines] == [r"$\Delta\mu$ = 1"]
    assert (len(variance.lines), variance.get_yscale()) == (2, "log")
    t, band = kurtosis.collections[1].get_paths()[0].vertices.T
    assert np.abs(band - 1 / t) == pytest.approx(0.1)
    assert plot(counting(0.0), panels=["mean"]).axes[0].texts[0].get_text() == "0 at all times"


def test_cumulants_and_runs_are_not_mixed():
    with pytest.raises(InputError, match="Draw them apart"):
        plot([counting(1.0), results_with(two_beams, 4)])
    with pytest.raises(InputError, match="Choose from mean"):
        plot(counting(1.0), panels=["map"])


@pytest.mark.parametrize(
    ("name", "mark"), [("f.png", b"PNG"), ("f.PDF", b"PDF"), ("f.svg", b"xml")]
)
def test_the_command_writes_each_format(cli, name, mark):
    for stem in ("$a^$", "_b"):
        save_results(results_with(two_beams, 8), f"{stem}.h5")
    assert cli("plot", "$a^$.h5", "_b.h5", "-o", name, "--panel", "bond").exit_code == 0
    assert mark in Path(name).read_bytes()[:8]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("run.h5 -o run.h5", ".png, .pdf or .svg"),
        ("run.h5 -o no/f.png", "does not exist"),
        ("run.h5 -o f.png --panel varianse", "variance"),
        ("run.h5 -o f.png --panel skewness", "for counting statistics"),
        ("run.h5 -o f.png --z 0", "z must be from"),
        ("run.h5 -o f.png --z nan", "z must be from"),
        ("run.h5 -o f.png --against muu", "Did you mean mu?"),
        ("run.h5 -o f.png --against mu --against mu", "two different"),
        ("run.h5 other.h5 -o f.png", "No such file"),
    ],
)
def test_refusals_write_nothing(cli, words, cause):
    before = save_results(results_with(two_beams, 8), "run.h5").path.read_bytes()
    result = cli("plot", *words.split())
    assert result.exit_code == 2
    assert cause in result.stderr
    assert [path.read_bytes() for path in Path().iterdir()] == [before]
