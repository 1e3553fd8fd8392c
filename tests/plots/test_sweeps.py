"""The panels of fits against swept keys."""

import math

import numpy as np
import pytest

from circuitsim.api.plot import plot
from circuitsim.errors import CircuitsimWarning, InputError
from tests.walks import at_rest, random_walk, results_with, two_beams

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def fsim(profile, theta, phi, **keys):
    gate = {"kind": "fsim", "theta": theta, "phi": phi}
    return results_with(profile, 8, **{"tau": None, "gate": gate, "mu": 0, **keys})


def points(axes):
    return [container.lines[0].get_xydata().tolist() for container in axes.containers]


def dashed(axes):
    return [line.get_xydata().T for line in axes.lines if line.get_linestyle() == "--"]


def marked(axes, marker):
    drawn = [line for line in axes.lines if line.get_marker() == marker]
    return [line.get_xydata().tolist() for line in drawn if line.get_markersize() > 4][-1]


@pytest.mark.parametrize(("key", "at_two"), [("mu", 0.1090339043), ("tau", 0.1527207678)])
def test_a_scan_has_the_fits_and_the_curve_of_hydrodynamics(panel, key, at_two):
    runs = [results_with(two_beams, 8, **{key: value}) for value in (1, 2)]
    axes = panel(runs, "drude-scan")
    assert points(axes) == [[[1, runs[0].fits.drude.value], [2, runs[1].fits.drude.value]]]
    assert np.interp([1, 2], *dashed(axes)[0]) == pytest.approx([0.06596985678, at_two], rel=2e-3)


def test_a_sweep_over_an_angle_has_that_angle_as_its_axis(panel):
    runs = [fsim(two_beams, 0.8, phi) for phi in (0, 0.5, 2.5)]
    axes = panel(runs, "drude-scan", units="physical")
    assert axes.get_xlabel() == r"$\varphi$"
    assert points(axes) == [[[phi, 9 * runs[0].fits.drude.value] for phi in (0, 0.5)]]
    assert [line.get_xdata() for line in axes.lines if line.get_marker() == "x"] == [[2.5]]
    # Free fermions are on a spike of the fractal, above its envelope.
    assert marked(axes, "_")[0] == pytest.approx([0, 9 * 0.141239], abs=1e-5)
    assert dashed(axes)[0][1][0] == pytest.approx(9 * 0.103113, rel=1e-3)


def test_the_curve_of_z_is_broken_at_the_phase_boundary(panel):
    axes = panel([fsim(two_beams, 0.5, phi) for phi in (0.5, 1.0, 2.0)], "exponent-scan")
    ((phi, z),) = dashed(axes)
    assert set(z[phi < 0.97]) == {1}
    assert set(z[phi > 1.03]) == {2}
    assert np.nanmax(np.abs(np.diff(z))) == 0
    assert marked(axes, "_") == [[1, 1.5]]


def test_the_diffusion_constant_against_dephasing_ends_at_the_classical_value(panel):
    runs = [fsim(random_walk(), 0.6, 0, geometry="brickwork", dephasing=p) for p in (0.1, 0.5)]
    axes = panel(runs, "diffusion-scan", units="physical")
    ((p, diffusion),) = dashed(axes)
    known = ~np.isnan(diffusion)
    assert np.interp([0.1, 0.5], p[known], diffusion[known]) == pytest.approx(
        [1.02598, math.tan(0.6) ** 2], rel=2e-3
    )


@pytest.mark.parametrize(
    ("against", "ticks", "series"),
    [("geometry", ["brickwork", "(3, 1)"], 2), ("geometry.q", ["2", "3"], 2)],
)
def test_any_key_can_be_chosen_and_the_others_make_series(panel, against, ticks, series):
    geometries = ["brickwork", {"q": 3, "r": 1}]
    runs = [results_with(two_beams, 8, geometry=g, mu=mu) for g in geometries for mu in (1, 2)]
    axes = panel(runs, "drude-scan", against=against)
    assert [tick.get_text() for tick in axes.get_xticklabels()] == ticks
    assert [len(each) for each in points(axes)] == [2] * series


def test_a_run_too_short_for_a_scan_is_left_out_with_a_warning(panel):
    runs = [results_with(two_beams, periods, mu=mu) for periods, mu in ((8, 4), (2, 8))]
    with pytest.warns(CircuitsimWarning, match="mu = 8 has no third moment"):
        assert len(points(panel(runs, "third-moment-scan"))[0]) == 1


def test_the_phase_diagram_has_each_z_in_its_place_and_the_boundary_at_twice_theta():
    def profile(theta, phi):
        return at_rest if (theta, phi) == (0.2, 2.4) else random_walk() if phi > 1 else two_beams

    thetas, phis = (0.2, 0.4, 0.6, 1.2), (0.4, 0.8, 1.6, 2.4)
    runs = [fsim(profile(theta, phi), theta, phi) for theta in thetas for phi in phis]
    axes = plot(runs).axes[0]
    z = axes.collections[0].get_array()
    assert z[2].tolist() == pytest.approx([2] * 4)
    assert z[0].tolist() == pytest.approx([runs[0].fits.z.value] * 4)
    assert np.argwhere(z.mask).tolist() == [[3, 0]]
    boundary, kpz = (line.get_xydata().T for line in axes.lines)
    assert boundary[1] == pytest.approx(2 * boundary[0], abs=2e-3)
    assert kpz.T.tolist() == [[0.2, 0.4], [0.4, 0.8], [1.2, 2.4]]
    names = {text.get_text()[:9]: text.get_position() for text in axes.texts}
    assert {name: phi > 2 * theta for name, (theta, phi) in names.items()} == {
        "ballistic": False,
        "diffusive": True,
    }


@pytest.mark.parametrize(("bonds", "cause"), [((8,), "two keys"), ((8, 16), "also in max_bond")])
def test_a_phase_diagram_needs_one_run_at_each_point_of_a_plane(panel, bonds, cause):
    phis = (1.0, 2.0)[: len(bonds)]
    runs = [fsim(two_beams, t, p, max_bond=b) for t in (0.3, 0.4) for p in phis for b in bonds]
    with pytest.raises(InputError, match=cause):
        panel(runs, "phase-diagram")


def test_a_scan_takes_geometries_that_are_written_with_unlike_keys():
    geometries = ("brickwork", {"order": [1, 3, 2]})
    runs = [results_with(two_beams, 8, geometry=g, mu=mu) for g in geometries for mu in (0.5, 1)]
    assert list(map(len, points(plot(runs, panels=["drude-scan"], against="mu").axes[0]))) == [2, 2]
