from dataclasses import replace

import numpy as np
import pytest

from circuitsim import run
from circuitsim.errors import CircuitsimWarning

pytestmark = pytest.mark.filterwarnings("ignore:Truncation has probably")

KPZ = {"geometry": {"q": 3, "r": 1}, "tau": 1, "periods": 36}
# Its variance at 256 multiplets, which differs from that at 128 by 0.001.
KPZ_VARIANCE = 34.415


def ran(spec, **keys):
    return run({"geometry": "brickwork"} | spec | keys, save=False)


@pytest.mark.parametrize(
    ("keys", "spoiled"),
    [
        ({"max_bond": 16, "symmetry": "o2"}, True),
        ({"max_bond": 8}, True),
        ({"max_bond": 32}, False),
    ],
)
def test_the_estimate_tracks_the_error_and_warns_of_a_large_one(keys, spoiled):
    results = ran(KPZ, **keys)
    error = 1 - results.variance[-1] / KPZ_VARIANCE
    assert 1 / 3 < results.truncation_error.share / error < 3
    assert any("Truncation" in text for text in results.warnings) == spoiled == (error > 0.03)


def test_a_spoiled_run_warns_in_python():
    with pytest.warns(CircuitsimWarning, match="probably spoiled"):
        ran(KPZ, periods=20, max_bond=4)


def test_the_estimate_depends_on_the_time_and_not_on_its_steps_or_rows():
    def share(dt, **keys):
        spec = {"gate": {"kind": "xxz", "delta": 2, "dt": dt}, "time": 5, "max_bond": 12}
        return ran(spec, **keys).truncation_error.share

    assert share(0.05) == pytest.approx(share(0.25), rel=0.35)
    assert share(0.25, record_every=3) == pytest.approx(share(0.25), rel=0.1)


def test_an_earlier_period_is_judged_as_a_shorter_run():
    longer, shorter = (ran(KPZ, periods=periods, max_bond=8) for periods in (16, 9))
    assert longer.truncation_error.share_at(9) == pytest.approx(shorter.truncation_error.share)


@pytest.mark.parametrize(
    "keys",
    [
        {"tau": 0.005, "max_bond": 12},
        {"tau": 0},
        {"tau": float("inf")},
        {"gate": {"kind": "fsim", "theta": 0.8, "phi": 0}, "periods": 12},
    ],
)
def test_runs_that_lose_nothing_say_so_with_or_without_the_newer_observables(keys):
    results = ran({"periods": 20, "max_bond": 32}, **keys)
    for each in (results, replace(results, observables={})):
        assert str(each.truncation_error) == "under 0.01%"


@pytest.mark.filterwarnings("ignore:The fronts")
def test_a_run_with_no_usable_period_has_no_error():
    assert ran({"tau": 1, "L": 6, "periods": 4, "max_bond": 2}).truncation_error.share == 0


def test_rows_of_format_1_are_judged_by_their_discarded_weight():
    results = ran(KPZ, periods=20, max_bond=16, symmetry="u1")
    early = np.where(results.t < 12, np.nan, 1)
    for observables in ({}, {name: early * row for name, row in results.observables.items()}):
        older = replace(results, observables=observables).truncation_error
        assert 0.5 < older.share / results.truncation_error.share < 2


def test_a_strong_wall_warns_of_its_sites():
    results = ran({"tau": 1, "delta_mu": 40, "periods": 30, "max_bond": 48})
    last = results.magnetization[-1]
    assert np.abs(last + last[::-1]).max() > 0.05
    assert "single sites" in results.truncation_error.warning
