"""Trotter steps that are too large for their Hamiltonian, and layers that run backward."""

import h5py
import pytest

import circuitsim
from circuitsim import read_spec
from circuitsim.circuit.units import CELLS
from circuitsim.errors import CircuitsimWarning
from circuitsim.experiments.expectation import chain_of, expectation_of
from circuitsim.experiments.job import plan_job
from circuitsim.report.theory import sentence
from circuitsim.spec import stored_spec, units_of

pytestmark = pytest.mark.filterwarnings("error", "ignore::circuitsim.errors.CircuitsimWarning")


def gates(delta, dt, **keys):
    return {"geometry": "brickwork", "gate": {"delta": delta, "dt": dt}, **keys}


def model(*couplings, **keys):
    return {"hamiltonian": {"couplings": [{"xy": 1}, *couplings], "dt": 0.5, **keys}}


def layered(*layers, **keys):
    """From (bond, time, Δ), where a negative time runs backward."""
    steps = [
        {"bond": bond, "gate": {"delta": delta, "dt": abs(time), "J": time / abs(time)}}
        for bond, time, delta in layers
    ]
    return {"geometry": {"cell": 2, "layers": steps}, **keys}


def forest_ruth(delta, **keys):
    outer = 1 / (2 - 2 ** (1 / 3))
    times = [0.5 * share for share in (outer, 1 - 2 * outer, outer)]
    halves = ((1, 0.5), (2, 1), (1, 0.5))
    return layered(*((bond, share * t, delta) for t in times for bond, share in halves), **keys)


def test_a_coarse_gate_says_what_it_is_and_what_the_chain_has():
    with pytest.warns(CircuitsimWarning, match=r"dt = 0.5 .* 2.42, not 10.* chain has D = 0.4703"):
        theory = circuitsim.ghd(gates(10, 0.5), units="physical")
    assert theory.diffusion == pytest.approx(0.684, abs=1e-3)
    assert "2.42" in repr(theory)


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        (gates(10, 0.5, delta_mu=40), "zz = 10"),
        (gates(10, 0.5, dephasing=0.1, initial="gradient"), "zz = 10"),
        (gates(10, 0.5, geometry="staircase", L=8), "zz = 10"),
        (gates(0, 1), "xy = 1"),
        (gates(12, 0.5), "zz = 12"),
        (gates(1, 0.6, spins=2), "xy = 1"),
        (forest_ruth(10), "zz = 10"),
        (model({"range": 2, "zz": [0, -3]}), "zz = -3"),
        (model(legs=2, rung={"xy": 4}), "xy = 4"),
        (model(field=[2, -2]), "fields"),
        (model(dephasing_rate=2, order=4), "dephasing rate"),
        (model({"zz": 2}, dt=2, order=4), "zz = 2"),
        (gates(2, 0.5), None),
        (gates(10, 0.1 + 1e-16), None),
        (forest_ruth(1), None),
        (model(field=100), None),
        (model({"zz": 1}, dt=1, order=4), None),
    ],
)
def test_a_step_that_is_large_beside_any_coupling_is_named(spec, cause):
    doubts = [sentence(doubt, CELLS) for doubt in expectation_of(read_spec(spec)).doubts]
    assert [cause in text and text.startswith("dt = ") for text in doubts] == [True] * bool(cause)


def test_the_constant_of_the_chain_is_in_the_units_that_were_asked_for():
    (doubt,) = expectation_of(read_spec(gates(10, 0.5))).doubts
    assert "D = 0.05878 cells²/period" in sentence(doubt, CELLS)  # 0.47026 × 0.5 / 2²


@pytest.mark.parametrize(
    "pulses",
    [
        [(0.25, 8), (0.25, -8)],
        [(0.25, 9), (0.25, -7)],
        [(0.25, 3), (0.25, 1)],
        [(2, 1), (-1.9, 1)],
        [(0.9, 2), (-0.5, 2)],
    ],
)
def test_a_drive_is_not_its_mean_hamiltonian(pulses):
    spec = layered(*((bond, *pulse) for pulse in pulses for bond in (1, 2)))
    found = expectation_of(read_spec(spec))
    assert (found.regime, found.doubts, chain_of(read_spec(spec))) == (None, (), None)


def test_small_gates_that_run_back_are_still_a_step():
    spec = layered(*((bond, time, 2) for time in (0.1, -0.02) for bond in (1, 2)))
    assert circuitsim.ghd(spec, units="physical").diffusion == pytest.approx(0.7667, 1e-4)


def test_python_warns_of_a_large_step_once():
    with pytest.warns(CircuitsimWarning) as heard:
        circuitsim.ghd(model({"zz": 4}))
    assert len(heard) == 1


def test_a_command_warns_of_a_large_step_once(cli, tmp_path):
    (tmp_path / "spec.yaml").write_text(str(model({"zz": 4})))
    assert cli("ghd", tmp_path / "spec.yaml").output.count("dt = 0.5 is large") == 1


def test_layers_that_run_backward_take_time_back():
    assert units_of(read_spec(forest_ruth(0))).period == 0.5
    assert plan_job(read_spec(forest_ruth(0, time=10))).periods == 20
    assert circuitsim.ghd(forest_ruth(0), units="physical").drude == pytest.approx(0.5, 5e-3)


def test_layers_that_are_not_integrable_have_the_theory_of_their_chain():
    assert circuitsim.ghd(forest_ruth(2), units="physical").diffusion == pytest.approx(0.7667, 1e-4)


@pytest.mark.parametrize("backward", [(-0.2, 1), (-0.1, -1)], ids=["no net time", "another Δ"])
def test_layers_with_no_one_time_count_periods(backward):
    spec = layered((1, 0.2, 1), (2, 0.2, 1), (1, *backward), (2, *backward))
    assert units_of(read_spec(spec)).time == "period"
    gross = read_spec(spec | {"time": 5 * (0.2 - backward[0])})
    assert plan_job(stored_spec(gross.to_yaml())).periods == 5


def test_a_stored_run_whose_time_counted_every_layer_forward_opens_and_extends(tmp_path):
    spec, output = forest_ruth(0, max_bond=8, measure_error=False, L=24), tmp_path / "a.h5"
    circuitsim.run(spec | {"time": 1}, output)
    for path in tmp_path.glob("*.h5"):
        with h5py.File(path, "r+") as file:
            assert "time: 1.0\n" in file.attrs["spec"]
            file.attrs["spec"] = file.attrs["spec"].replace("time: 1.0\n", "time: 4.404828768\n")
            del file.attrs["checksums"]
    assert circuitsim.load(output).job.periods == 2
    assert circuitsim.run(spec | {"time": 2}, output).t[-1] == 4


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        (model(order=4, dt=3, dephasing_rate=0.1), "dephasing rate"),
        (model({"range": 2, "xy": 1}, dt=0.66), "coupling xy"),
    ],
)
def test_a_step_is_judged_by_all_its_terms_together(spec, cause):
    assert cause in sentence(expectation_of(read_spec(spec)).doubts[0], CELLS)
