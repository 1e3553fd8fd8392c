"""A run between baths through the commands: ending, going on, sweeps, means, z and figures."""

import json
import statistics

import numpy as np
import pytest

import circuitsim
from circuitsim.errors import CircuitsimWarning, InputError, RunStopped
from circuitsim.experiments.job import plan_job
from circuitsim.plots.curves import curves_of
from circuitsim.plots.figure import PANELS
from circuitsim.simulation.launch import check_splitting

BRICKWORK = {
    "geometry": "brickwork",
    "tau": 1,
    "baths": {"probability": 1},
    "L": 12,
    "max_bond": 16,
}
XX = {"hamiltonian": {"couplings": [{"xy": 1}], "dephasing_rate": 0.5}, "baths": {"rate": 1}}
SEED = "hamiltonian.field.seed"

pytestmark = [pytest.mark.usefixtures("cli"), pytest.mark.filterwarnings("ignore:Truncation has")]


def swept(spec, sweep, folder):
    """Run the points of a sweep in this process."""
    circuitsim.run_sweep(spec | {"sweep": sweep}, folder, dry_run=True)
    points = [status.point for status in circuitsim.sweep_status(folder)]
    return [circuitsim.run(point.spec_file, point.results_file) for point in points]


def test_a_run_says_if_its_limit_comes_first_and_goes_on_to_the_same_steady_state():
    with pytest.warns(CircuitsimWarning, match="not steady by period 14"):
        circuitsim.run(BRICKWORK | {"periods": 14}, "run.h5")
    with pytest.raises(RunStopped):
        circuitsim.run(BRICKWORK, "run.h5", max_time=1e-9)
    resumed, unbroken = circuitsim.run(BRICKWORK, "run.h5"), circuitsim.run(BRICKWORK, save=False)
    assert resumed.t[-1] == unbroken.t[-1] < 200
    np.testing.assert_array_equal(resumed.magnetization, unbroken.magnetization)
    np.testing.assert_array_equal(resumed.current, unbroken.current)
    assert circuitsim.run(BRICKWORK, "run.h5").t[-1] == resumed.t[-1]
    assert circuitsim.run(BRICKWORK | {"steady_within": 1e-4}, "run.h5").t[-1] > resumed.t[-1]


def test_the_commands_report_a_steady_run(cli, tmp_path):
    (tmp_path / "spec.yaml").write_text(json.dumps(XX | {"L": 10, "max_bond": 32}))
    answer = cli("run", "spec.yaml", "--json")
    assert json.loads(answer.stdout)["steady"] is True
    assert "from steady (aim 0.1%)" in answer.stderr
    fits = json.loads(cli("moments", "results.h5", "--json", "--units", "physical").stdout)
    for name, exact in {"conductance": 1 / 22, "current": 5e-5 / 22, "diffusion": 0.5}.items():
        fit = fits[name]
        assert fit["ghd"] == pytest.approx(exact)
        assert abs(fit["value"] - exact) < np.hypot(fit["error"], fit["step_error"]) < 0.03 * exact
    limits = json.loads(cli("converge", "spec.yaml", "--json").stdout)["extrapolated"]
    assert {"current", "conductance", "diffusion"} <= limits.keys()
    last = circuitsim.load("results.h5").t[-1]
    currents = circuitsim.export("results.h5", table="currents", at=last)["current"]
    assert currents / 0.25 == pytest.approx(np.full(9, fits["current"]["value"]), rel=2e-3)
    spins = circuitsim.export("results.h5", table="magnetization", at=last)["magnetization"]
    assert spins == pytest.approx(-spins[::-1], rel=1e-2)
    with pytest.raises(InputError, match="one length gives no z"):
        circuitsim.fit_z("results.h5")


@pytest.mark.slow
def test_bonds_that_become_steady_at_different_times_are_compared_without_a_false_doubt():
    series = circuitsim.converge(BRICKWORK, "series", bonds=[12, 24, 48])
    assert series.converged
    assert not series.warnings
    limit = series.extrapolated["conductance"]
    assert limit.value == pytest.approx(series.rungs[-1].values["conductance"], rel=0.005)


@pytest.mark.slow
def test_a_sweep_over_lengths_is_done_when_steady_and_gives_z():
    spec = XX | {"max_bond": 16, "measure_error": False}
    swept(spec, {"L": [8, 16, 32]}, "lengths")
    assert {status.state for status in circuitsim.sweep_status("lengths")} == {"done"}
    z = circuitsim.fit_z("lengths")
    assert z.running == pytest.approx(1 + np.log2([34 / 18, 66 / 34]), abs=0.005)
    assert abs(z.value - 2) < z.error < 0.3
    assert (z.window, z.expected_z) == ((8, 32), 2)
    assert all(row["steady"] for row in circuitsim.collect("lengths"))
    conductances = circuitsim.plot("lengths", units="physical").axes[0].lines[0].get_ydata()
    assert np.array(conductances, float) == pytest.approx([1 / 18, 1 / 34, 1 / 66], rel=0.01)


@pytest.mark.filterwarnings("ignore:Nothing has spread", "ignore:This run is in a crossover")
@pytest.mark.parametrize(
    ("keys", "fit"),
    [
        ({"baths": {"rate": 1}, "L": 4, "steady_within": 0.01}, "conductance"),
        pytest.param({"initial": "gradient", "time": 12}, "z", marks=pytest.mark.slow),
    ],
)
@pytest.mark.slow
def test_the_mean_over_seeds_has_their_standard_error(keys, fit):
    model = {"couplings": [{"xy": 1, "zz": 0.3}], "field": {"uniform": 0.5, "sites": 4, "seed": 1}}
    spec = {"hamiltonian": model, "max_bond": 16, "measure_error": False} | keys
    runs = swept(spec, {"hamiltonian.field.uniform": [0.2, 0.4], SEED: [1, 2, 3]}, "samples")
    values = [run.assessment.fits[fit].value for run in runs[3:]]
    mean, error = statistics.mean(values), statistics.stdev(values) / 3**0.5
    _, row = circuitsim.collect("samples", mean_over=SEED)
    assert (row["hamiltonian.field.uniform"], row["samples"], SEED in row) == (0.4, 3, False)
    assert (row[fit], row[f"{fit}_standard_error"]) == pytest.approx((mean, error))
    panel = "exponent-scan" if fit == "z" else "conductance-scan"
    (bars,) = circuitsim.plot("samples", mean_over=SEED, panels=[panel]).axes[0].containers
    ends = bars.lines[2][0].get_segments()[1]
    assert ends == pytest.approx(np.array([[0.4, mean - error], [0.4, mean + error]]))
    assert len(circuitsim.plot("samples", mean_over=SEED).axes) > 1
    with pytest.raises(InputError, match=f"Did you mean {SEED}"):
        circuitsim.collect("samples", mean_over="hamiltonian.field.sed")
    with pytest.raises(InputError, match="cannot show a mean"):
        circuitsim.plot("samples", mean_over=SEED, panels=["bond"])
    with pytest.raises(InputError, match="sweep over L with baths"):
        circuitsim.fit_z("samples")


@pytest.mark.filterwarnings("ignore::circuitsim.CircuitsimWarning")
def test_the_key_current_is_not_averaged_like_the_fit_of_that_name():
    model = {"couplings": [{"xy": 1}], "field": {"uniform": 0.5, "sites": 2, "seed": 1}}
    spec = {"hamiltonian": model, "initial": "gradient", "current": "energy", "time": 0.5}
    swept(spec | {"max_bond": 8, "measure_error": False}, {SEED: [1, 2]}, "energy")
    (row,) = circuitsim.collect("energy", mean_over=SEED)
    assert (row["current"], row["samples"]) == ("energy", 2)
    assert "current_standard_error" not in row


def test_any_array_over_time_and_sites_can_be_exported(cli):
    results = circuitsim.run(BRICKWORK | {"L": 4}, "run.h5")
    columns = circuitsim.export(results, table="profile", at=3)
    assert list(columns) == ["t", "x", "site", "profile"]
    np.testing.assert_array_equal(columns["profile"], results.arrays["profile"][3])
    cli("export", "run.h5", "--array", "profile", "-o", "profile.csv")
    table = np.genfromtxt("profile.csv", delimiter=",", names=True)
    np.testing.assert_array_equal(table["profile"], results.arrays["profile"].ravel())
    with pytest.raises(InputError, match=r"one of .*, profile\b.*not 'inflow'"):
        circuitsim.export(results, table="inflow")


def test_samples_with_different_steps_have_no_mean_in_periods():
    circuitsim.run_sweep(XX | {"L": 4, "sweep": {"hamiltonian.dt": [0.1, 0.2]}}, "s", dry_run=True)
    with pytest.raises(InputError, match="physical"):
        circuitsim.collect("s", mean_over="hamiltonian.dt")


def test_counting_and_ranks_are_refused():
    with pytest.raises(InputError, match=r"plain wall.*without `baths`"):
        circuitsim.counting(BRICKWORK | {"periods": 4}, "counts")
    with pytest.raises(InputError, match="Use a single rank"):
        check_splitting(plan_job(circuitsim.read_spec(BRICKWORK)), 2)


@pytest.mark.slow
def test_every_panel_that_takes_a_run_draws_it_even_if_its_chain_ends_within_a_cell():
    keys = {"L": 5, "steady_within": 0.01, "baths": {"probability": 0.2}}
    results = circuitsim.run(BRICKWORK | keys, save=False)
    (curve,) = curves_of([results])
    panels = [name for name, panel in PANELS.items() if panel.takes(curve)]
    assert {"magnetization", "current", "diffusion", "steady-profile"} <= set(panels)
    figure = circuitsim.plot(results, panels=panels)
    assert all(axes.lines or axes.texts for axes in figure.axes)
    assert "lower steady_within" in results.summary()


def test_halving_the_step_of_gates_keeps_the_rate_of_their_baths():
    spec = {"geometry": "brickwork", "gate": {"kind": "xxz", "delta": 0.5, "dt": 0.2}, "L": 4}
    job = plan_job(circuitsim.read_spec(spec | {"baths": {"probability": 0.19}}))
    halved = job.experiment.step_scaled(1 / 2)
    assert halved["baths.probability"] == pytest.approx(0.1)
    with pytest.raises(InputError, match="no limit at dt"):
        circuitsim.converge(spec | {"baths": {"probability": 1}}, halve_dt=True)
