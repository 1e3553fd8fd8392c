import numpy as np
import pytest
from scipy.special import jv

from circuitsim import converge, load, run

FREE = {"kind": "xxz", "delta": 0, "dt": 0.4}


@pytest.mark.parametrize(
    "keys",
    [
        {"geometry": "brickwork", "gate": FREE, "time": 6},
        {"geometry": {"q": 3, "r": 1}, "gate": FREE, "periods": 15, "record_every": 2},
        {"geometry": {"cell": 2, "layers": [{"bond": 1, "gate": FREE}, {"bond": 2}]}, "gate": FREE},
    ],
)
@pytest.mark.slow
def test_halving_dt_finds_the_free_chain_in_continuous_time(tmp_path, keys):
    spec = {"max_bond": 32} | keys | ({} if "time" in keys else {"periods": 15})
    ladder = converge(spec, tmp_path, halve_dt=True)
    cell = load(tmp_path / "bond32.h5").job.experiment.wall.cell
    # A particle moves r sites with the probability J_r(t)², from any site of its cell.
    r, start = np.arange(-40, 41)[:, None], np.arange(cell)
    exact = np.sum(jv(r, 6) ** 2 * ((r + start) // cell) ** 2) / cell
    limit, shift = ladder.trotter.continuous["variance"], ladder.trotter.shift["variance"]
    assert abs(limit.value - exact) < limit.error < abs(shift.value) / 2
    assert shift.value == pytest.approx(ladder.rungs[-1].variance - exact, rel=0.05)


def test_halving_dt_keeps_the_rate_of_dephasing(tmp_path):
    spec = {"geometry": "brickwork", "gate": FREE, "time": 2, "dephasing": 0.18, "max_bond": 16}
    converge(spec, tmp_path, halve_dt=True)
    finer = load(tmp_path / "half_dt/bond16.h5")
    assert (finer.job.spec.dephasing, finer.t[-1]) == (pytest.approx(0.1), 10)


@pytest.mark.slow
def test_the_third_moment_of_a_three_site_cell_is_trotter_error_of_first_order(tmp_path):
    gate = FREE | {"dt": 0.25}
    spec = {"geometry": {"q": 3, "r": 1}, "gate": gate, "time": 10, "max_bond": 32}
    run(spec := spec | {"output": str(tmp_path / "own.h5")})
    ladder = converge(spec, halve_dt=True)
    trotter = ladder.trotter
    assert trotter.shift.keys() == ladder.extrapolated.keys()
    assert trotter.order["third_moment"] == pytest.approx(1, abs=0.1)
    assert round(trotter.order["variance"]) == 2
    limit = trotter.continuous["third_moment"]
    assert abs(limit.value) < limit.error < ladder.fits.third_moment.value / 4
    assert "largest error of: third moment" in ladder.warnings[-1]


@pytest.mark.parametrize("order", [2, 4])
def test_the_order_of_a_hamiltonians_step_is_measured(tmp_path, order):
    chain = {"couplings": [{"xy": 1}], "dt": 1, "order": order}
    spec = {"hamiltonian": chain, "initial": "gradient", "time": 6, "max_bond": 64, "cutoff": 1e-12}
    trotter = converge(spec, tmp_path, halve_dt=True).trotter
    assert trotter.order["variance"] == pytest.approx(order, abs=0.3)
    assert abs(trotter.continuous["variance"].value - 6**2 / 2) < trotter.shift["variance"].error
