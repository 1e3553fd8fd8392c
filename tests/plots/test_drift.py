"""Unequal spins are drawn in the frame that moves with their drift."""

import numpy as np
import pytest

from circuitsim import run

SPEC = {"tau": 1, "periods": 12, "max_bond": 8, "measure_error": False}

pytestmark = pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")


@pytest.mark.parametrize(("mu", "name"), [(0, "profile"), (0, "tails"), (2, "profile")])
def test_every_profile_and_its_theory_are_centred_on_the_drift(panel, mu, name):
    results = run(SPEC | {"geometry": "brickwork", "spins": [0.5, 1], "mu": mu}, save=False)
    axes = panel([results], name)
    assert "x - vt" in axes.get_xlabel()
    assert len(axes.lines) > 3
    for x, y in (line.get_xydata().T for line in axes.lines):
        assert np.nansum(x * y) / np.nansum(y) == pytest.approx(0, abs=0.02)


def test_a_scan_over_spins_and_geometries_has_a_colour_and_a_marker_for_each(panel):
    runs = [
        run(SPEC | {"spins": spins, "geometry": {"q": q, "r": 1}, "mu": mu}, save=False)
        for spins in (0.5, [0.5, 1], [1, 0.5])
        for q in (2, 3)
        for mu in (2, 3)
    ]
    axes = panel(runs, "drift-scan")
    drawn = [container.lines[0] for container in axes.containers]
    assert len({(str(line.get_color()), line.get_marker()) for line in drawn}) == 6
    assert {
        len({line.get_marker() for line in drawn}),
        len({str(line.get_color()) for line in drawn}),
    } == {2, 3}
    assert drawn[3].get_ydata()[0] == pytest.approx(-0.12696346)


def test_a_scan_draws_a_drift_before_anything_has_spread(panel):
    keys = {"spins": [0.5, 1], "geometry": "brickwork", "periods": 4, "tau": 0.1}
    runs = [run(SPEC | keys | {"mu": mu}, save=False) for mu in (0, 1)]
    assert runs[0].assessment.not_spread
    drawn = [y for each in panel(runs, "drift-scan").containers for y in each.lines[0].get_ydata()]
    assert drawn[:2] == pytest.approx([-5 / 11, -0.36680607])
