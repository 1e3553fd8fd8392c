"""The panels of gradients, alone and beside walls, and the names of every kind of model."""

import json
from functools import cache

import numpy as np
import pytest

import circuitsim
from circuitsim.plots.curves import curves_of
from circuitsim.plots.figure import default_panels
from circuitsim.plots.labels import labels_of, title_of, unformatted
from tests.walks import SPEC, results_with, two_beams

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning", "ignore::circuitsim.CircuitsimWarning"
)

FREE = {"geometry": "brickwork", "gate": {"kind": "fsim", "theta": 0.9, "phi": 0}}
NEIGHBOURS = {"couplings": [{"xy": 1, "zz": 0.5}, {"range": 2, "zz": 0.25}]}


def gradient(model=SPEC, **keys):
    return _run(json.dumps({"initial": "gradient", "periods": 24, "max_bond": 12, **model, **keys}))


@cache
def _run(spec):
    return circuitsim.run(json.loads(spec), save=False)


@pytest.mark.parametrize(
    ("model", "constant"),
    [
        (SPEC, "drude"),
        (SPEC | {"mu": 0}, "kpz-lambda"),
        (SPEC | {"dephasing": 0.1}, "diffusion"),
        ({"hamiltonian": NEIGHBOURS}, "diffusion"),
    ],
)
def test_a_gradient_gets_the_panels_of_what_it_holds(model, constant):
    figure = circuitsim.plot(run := gradient(model))
    panels = default_panels(curves_of([run]))
    assert {"variance", "exponent", constant, "autocorrelation", "truncation"} <= set(panels)
    assert len(figure.axes) == 6
    assert all(axes.lines for axes in figure.axes)


@pytest.mark.parametrize("name", ["map", "tails", "magnetization", "transfer", "kurtosis-scan"])
def test_a_panel_of_a_profile_points_to_the_wall(name):
    with pytest.raises(circuitsim.InputError, match=r"initial: wall.*Choose from variance"):
        circuitsim.plot(gradient(), panels=["variance", name])


def test_the_autocorrelation_points_to_the_gradient():
    with pytest.raises(circuitsim.InputError, match="initial: gradient"):
        circuitsim.plot(results_with(two_beams, 4), panels=["autocorrelation"])


def test_the_autocorrelation_of_free_fermions_ends_on_its_plateau(lines):
    run = gradient(FREE, periods=60)
    (t, correlation), *levels = lines(run, "autocorrelation", units="physical").values()
    assert list(t) == list(range(60))
    assert correlation == pytest.approx(4 * run.current_correlation[:-1])
    drude = 4 * (1 - np.cos(0.9))
    assert [level[1, 0] for level in levels[:2]] == pytest.approx([drude, drude], rel=1e-3)


def test_each_panel_draws_those_of_the_runs_that_it_can(lines):
    runs = [gradient(), results_with(two_beams, 24, max_bond=12)]
    assert list(lines(runs, "bond")) == ["gradient", "wall"]
    titles = [axes.get_title() for axes in circuitsim.plot(runs).axes]
    assert titles == ["", "wall", "", "", "gradient", ""]


def test_a_sweep_of_gradients_is_scanned(panel):
    runs = [gradient(mu=mu) for mu in (1, 2)]
    assert default_panels(curves_of(runs))[:2] == ["exponent-scan", "drude-scan"]
    points = panel(runs, "drude-scan").containers[0].lines[0].get_xydata()
    assert points == pytest.approx(np.array([[r.job.spec.mu, r.fits.drude.value] for r in runs]))


def test_a_strong_wall_shows_its_spins(lines):
    run = circuitsim.run(FREE | {"delta_mu": 3, "periods": 8, "max_bond": 16}, save=False)
    assert "magnetization" in default_panels(curves_of([run]))
    drawn = lines(run, "magnetization", units="physical")
    assert list(drawn) == [f"$t$ = {t}" for t in (0, 2, 4, 8)]
    x, start = drawn["$t$ = 0"]
    assert start == pytest.approx(-np.sign(x) * np.tanh(1.5) / 2)
    assert drawn["$t$ = 4"][1] == pytest.approx(run.magnetization[4].reshape(-1, 2).mean(axis=1))


@pytest.mark.parametrize(
    ("keys", "title"),
    [
        (SPEC | {"initial": "gradient"}, "gradient,  (q, r) = (3, 1),  tau = 1,  mu = 1"),
        (SPEC | {"spins": [0.5, 1]}, "(q, r) = (3, 1),  tau = 1,  s = (1/2, 1),  mu = 1"),
        (
            {"hamiltonian": NEIGHBOURS | {"field": [0.3, -0.3], "order": 4}, "spins": 1},
            "J_{xy} = 1,  J_{z} = 0.5,  range 2: J_{z}' = 0.25,  h = (0.3, −0.3),  dt = 0.25,  "
            "order 4,  s = 1,  mu = 0",
        ),
    ],
)
def test_a_title_names_the_model(keys, title):
    assert unformatted(title_of([circuitsim.read_spec(keys)], bond=False)) == title


def test_hamiltonians_are_labelled_by_the_coupling_that_differs():
    spec = circuitsim.read_spec({"hamiltonian": NEIGHBOURS})
    specs = [spec.changed({"hamiltonian.couplings.2.zz": zz}) for zz in (0, 1)]
    assert labels_of(specs) == ["$J_{z}'$ = 0", "$J_{z}'$ = 1"]


def test_the_conductivity_is_drawn_with_its_drude_peak_named(panel):
    run = gradient(FREE, periods=60)
    axes, found = panel(run, "conductivity"), circuitsim.spectrum(run)
    assert np.array_equal(axes.lines[0].get_data(), [found.omega, found.conductivity])
    peak, resolution = (text.get_text() for text in axes.get_legend().texts)
    assert (peak[:10], resolution) == ("Drude peak", f"resolution {found.resolution:.2g}")


def test_the_structure_factor_is_drawn_where_its_modes_are(panel, lines):
    run = results_with(lambda x, t: 1.0 * (x == t), 30)
    (image,) = panel(run, "structure-factor", units="physical").images
    _, last, lowest, highest = image.get_extent()
    ridge = np.linspace(lowest, highest, len(image.get_array()))[image.get_array().argmax(axis=0)]
    assert ridge[:-1] == pytest.approx(3 * np.linspace(0, last, len(ridge))[:-1], abs=0.03)
    omega, line = lines(run, "line-shape", units="physical")[r"$k$ = $\pi$/6"]
    assert omega[line.argmax()] == pytest.approx(np.pi / 2)


@pytest.mark.parametrize("name", ["structure-factor", "line-shape"])
def test_a_panel_of_a_spectrum_warns_of_an_alias(name):
    with pytest.warns(circuitsim.CircuitsimWarning, match="aliased"):
        circuitsim.plot(results_with(two_beams, 12, record_every=2), panels=[name])
