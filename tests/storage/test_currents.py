import math
from pathlib import Path

import numpy as np
import pytest
from scipy.special import jv

import circuitsim

pytestmark = pytest.mark.filterwarnings("ignore:the fronts reach the ends")


def run(**keys):
    return circuitsim.run({"geometry": "brickwork", **keys}, save=False)


def test_one_cycle_of_fsim_transfers_its_share_of_the_step():
    results = run(gate={"theta": 0.4, "phi": 1}, delta_mu=1.5, periods=1)
    crossed = math.sin(0.4) ** 2 * math.tanh(0.75)
    assert results.transfer == pytest.approx([0, crossed])
    on_the_wall = results.bond == len(results.site) // 2
    assert results.current[1] == pytest.approx(crossed * on_the_wall, abs=1e-15)


def test_the_table_and_the_plot_say_over_which_time_a_current_is_the_mean():
    results = run(gate={"delta": 0, "dt": 0.05}, time=1.25, record_every=10, max_bond=8)
    table = circuitsim.export(results, table="currents", units="physical")
    at_the_wall = {name: values[table["x"] == 0] for name, values in table.items()}
    assert at_the_wall["since"].tolist() == [0, 0, 0.5, 1]
    crossed = at_the_wall["current"] * (at_the_wall["t"] - at_the_wall["since"])
    assert np.cumsum(crossed) == pytest.approx(results.transfer, rel=1e-9, abs=1e-15)
    (alone,) = circuitsim.plot(results, panels="current", units="physical").axes
    assert alone.get_legend_handles_labels()[1][-1] == "$t$ = 1.25, mean from $t$ − 0.25 to $t$"
    (twice,) = circuitsim.plot([results] * 2, panels="current").axes
    assert twice.get_ylabel().endswith("mean from $t$ − 5 to $t$")


def test_the_free_chain_has_the_current_of_its_bessel_solution():
    results = run(gate={"delta": 0, "dt": 0.05}, time=3, record_every=5, cutoff=1e-10)
    step, n = results.job.experiment.wall.height, np.arange(1, 30)
    times = results.units().times(results.t)
    assert results.transfer / step == pytest.approx(jv(n, times[:, None]) ** 2 @ n, abs=1e-3)

    def two_bonds_east(time):
        return jv(n + 2, time) ** 2 @ n

    current = results.to_xarray("physical").current.sel(
        t=3, bond=results.job.experiment.wall.position + 2
    )
    assert current / step == pytest.approx((two_bonds_east(3) - two_bonds_east(2.75)) / 0.25, 2e-3)


@pytest.mark.parametrize(
    "keys",
    [
        {"geometry": {"q": 3, "r": 1}, "L": 9, "engine": "exact", "record_every": 2},
        {"geometry": "staircase", "L": 7, "engine": "exact"},
        {"truncation": "svd", "max_bond": 4},
    ],
    ids=["at the ends", "one cell", "not conserving"],
)
def test_every_inner_site_obeys_the_continuity_equation(keys):
    results = run(tau=1, mu=0.5, delta_mu=-0.3, periods=5, **keys)
    gained = np.diff(results.magnetization, axis=0) / np.diff(results.t)[:, None]
    np.testing.assert_allclose(gained[:, 1:-1], -np.diff(results.current[1:]), atol=1e-14)
    side = np.where(results.site > results.job.experiment.wall.position, 0.5, -0.5)
    imbalance = results.magnetization @ side
    np.testing.assert_allclose(results.transfer, imbalance - imbalance[0], atol=1e-14)


def test_the_transfer_of_a_faint_wall_keeps_its_digits():
    weak, faint = (run(tau=1, mu=8, delta_mu=size, periods=3) for size in (1e-6, 1e-12))
    np.testing.assert_allclose(faint.transfer * 1e6, weak.transfer, rtol=1e-5)
    with pytest.warns(circuitsim.CircuitsimWarning, match="inside a cell are rounded") as warned:
        between_cells = faint.current[:, 1::2]
    assert warned[0].filename == __file__
    assert between_cells * 1e6 == pytest.approx(weak.current[:, 1::2], abs=1e-5 * weak.transfer[1])


def test_files_of_format_1_have_them_too():
    old = circuitsim.load(Path(__file__).parents[1] / "fixtures/format1/blocks.h5")
    east = (old.magnetization - old.magnetization[0])[:, old.job.experiment.wall.position :].sum(
        axis=1
    )
    assert east[-1] != 0
    np.testing.assert_allclose(old.transfer, east, atol=1e-14)
    assert old.current.shape == (len(old.t), len(old.site) - 1)
