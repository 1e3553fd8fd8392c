"""Counting statistics from end to end, against the whole distribution of the transfer."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

import circuitsim
from circuitsim import read_spec
from circuitsim.batch.folder import read_sweep
from circuitsim.batch.tilted_runs import plan_tilted_runs
from circuitsim.experiments.job import plan_job
from circuitsim.report.counting import CUMULANTS
from tests import transfer_statistics as reference
from tests.engines.test_noise_and_tilt import random_gate

SMALL = {"geometry": "brickwork", "tau": 1, "delta_mu": 0, "L": 8, "periods": 1, "engine": "exact"}

pytestmark = pytest.mark.filterwarnings("ignore::circuitsim.errors.CircuitsimWarning")


def finish(folder):
    """Run a folder's points in this process, which is quicker than in one of their own each."""
    for point in read_sweep(Path(folder)).points:
        circuitsim.run(point.spec_file, point.results_file)


def count(spec, folder):
    circuitsim.run_sweep(plan_tilted_runs(read_spec(spec)).grid, folder, dry_run=True)
    finish(folder)
    return circuitsim.counting(spec, folder)


def values_and_errors(result):
    """Each as (period, cumulant), from period 1 on."""
    columns = result.columns()
    return (np.array([columns[name + end][1:] for name in CUMULANTS]).T for end in ("", "_error"))


def layers(bonds, seed):
    gates = [{"bond": bond} | random_gate(seed + k) for k, bond in enumerate(bonds)]
    return {"cell": max(bonds), "layers": gates}


@pytest.fixture
def counting(cli):
    Path("spec.yaml").write_text(json.dumps(SMALL))
    return lambda *words: cli("counting", "spec.yaml", *words)


@settings(max_examples=12, phases=[Phase.explicit, Phase.generate])
@given(
    bonds=st.sampled_from([(1, 2), (2, 3, 1), (3, 1, 2, 1), (1, 2, 1, 2), (4, 1, 6, 3, 2, 5)]),
    seed=st.integers(0, 1000),
    mu=st.sampled_from([0, 0.4, -2]),
    delta_mu=st.sampled_from([0, 1e-4, 0.4, -0.6, 2]),
    dephasing=st.sampled_from([0, 0.1, 0.5]),
    engine=st.just("exact"),
)
@example((2, 3, 1), 1, 0.4, 0.6, 0.1, "blocks")
@example((1, 2, 1, 2), 2, 0.4, 0.4, 0, "exact")
@example((1, 2), 3, 0, 40, 0, "exact")
@pytest.mark.slow
def test_cumulants_match_two_dense_measurements(bonds, seed, mu, delta_mu, dephasing, engine):
    spec = {"geometry": layers(bonds, seed), "L": 6, "periods": 3, "mu": mu, "dephasing": dephasing}
    spec |= {"engine": engine, "max_bond": 256}
    job = plan_job(read_spec(spec))
    transfers, history = reference.two_measurements(
        job.circuit, 6, job.experiment.wall.position, mu, delta_mu, 3
    )
    truth = [reference.standardized(reference.cumulants_of(transfers, row)) for row in history]
    values, errors = values_and_errors(circuitsim.counting(spec | {"delta_mu": delta_mu}))
    assert (abs(values - truth) <= errors + 1e-12).all()
    assert (errors < 1e-3 * np.maximum(1, abs(values))).all()


def test_errors_cover_the_truncation_of_free_fermions():
    spec = {"geometry": {"q": 3, "r": 1}, "gate": {"theta": 0.9, "phi": 0}, "periods": 6}
    spec |= {"mu": 0.3, "delta_mu": 0.6, "max_bond": 32}
    job = plan_job(read_spec(spec))
    channels = reference.transmissions(
        job.circuit, job.experiment.wall.length, job.experiment.wall.position, 6
    )
    truth = [reference.levitov_cumulants(reference.levitov_channels(t, 0.3, 0.6)) for t in channels]
    with pytest.warns(circuitsim.CircuitsimWarning, match="errors can be too small"):
        result = circuitsim.counting(spec)
    values, errors = values_and_errors(result)
    assert (abs(values - truth) <= errors).all()
    assert 1e-6 < abs(values - truth).max() < 0.015


@pytest.mark.slow
def test_the_command_runs_side_by_side_extends_and_feeds_plot_and_export(counting, cli):
    first = counting("--jobs", 2)
    assert first.exit_code == 0, first.output
    assert "0.25" in first.stdout  # half of the chance τ²/(1 + τ²) that the gate swaps
    assert "Warning" not in first.stdout
    points = read_sweep(Path("results.counting")).points

    longer = ["--set", "periods=3"]
    assert f"{len(points)} stopped" in counting(*longer, "--dry-run").stdout
    finish("results.counting")
    fields = json.loads(counting(*longer, "--json").stdout)
    assert (fields["t"], fields["kurtosis"][0]) == ([0, 1, 2, 3], None)
    assert "can depend on L" in fields["warnings"][0]
    assert fields["warnings"][0] in repr(circuitsim.load("results.counting"))
    unbroken = circuitsim.counting(SMALL | {"periods": 3})
    for name, column in unbroken.columns().items():
        np.testing.assert_allclose(fields[name][1:], column[1:], rtol=0, atol=1e-7)
    assert circuitsim.export("results.counting")["variance"].tolist() == fields["variance"]
    assert cli("plot", "results.counting", "-o", "counting.png").exit_code == 0
    assert json.loads(counting("--json").stdout)["t"] == [0, 1]


def test_on_slurm_the_same_command_submits_waits_and_concludes(counting, stand_ins):
    assert "Submitted job 101" in counting("--slurm").stdout
    assert "Nothing to submit" in counting("--slurm").stdout
    with pytest.raises(circuitsim.RunStopped, match="queued"):
        circuitsim.counting(SMALL, "results.counting", slurm=circuitsim.SlurmOptions())
    finish("results.counting")
    (stand_ins / "queue").write_text("")
    assert json.loads(counting("--slurm", "--json").stdout)["variance"][1] == pytest.approx(0.25)


def test_python_has_the_dry_run_too(counting):
    arrays, statuses = circuitsim.counting(SMALL, "dry", dry_run=True)
    assert (arrays, {status.state for status in statuses}) == ([], {"not started"})
    scripts = circuitsim.counting(
        SMALL, "dry", slurm=circuitsim.SlurmOptions(), dry_run=True
    ).arrays
    assert [(len(array.points), array.job_id) for array in scripts] == [(len(statuses), None)]


def test_a_folder_takes_a_larger_bond(counting):
    count(SMALL, "results.counting")
    assert counting("--set", "max_bond=256", "--dry-run").exit_code == 0


@pytest.mark.parametrize("change", ["delta_mu=0.5", "tau=2", "dephasing=0.1"])
def test_a_folder_of_other_physics_is_left_alone(change, counting):
    before = count(SMALL, "results.counting").path.read_bytes()
    answer = counting("--set", change)
    assert (answer.exit_code, "other physics" in answer.stderr) == (2, True)
    assert Path("results.counting/counting.h5").read_bytes() == before


def test_a_run_of_a_damaged_spec_enters_no_cumulant_and_no_table(counting):
    point = circuitsim.counting(SMALL, "count", dry_run=True).statuses[0].point
    point.spec_file.write_text(point.spec.replace("tau: 1", "tau: 3"))
    finish("count")
    for use in (lambda: circuitsim.counting(SMALL, "count"), lambda: circuitsim.collect("count")):
        with pytest.raises(circuitsim.InputError, match=r"than its point \(tau: 3"):
            use()


def test_damaged_cumulants_are_made_again_from_their_runs(counting):
    sound = count(SMALL, "count")
    sound.path.write_bytes(sound.path.read_bytes()[:4000])
    with pytest.raises(circuitsim.InputError, match=r"damaged.*Move it away"):
        circuitsim.counting(SMALL, "count")
    sound.path.unlink()
    np.testing.assert_array_equal(circuitsim.counting(SMALL, "count").variance, sound.variance)


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["--set", "tilt=1"], "its own tilts"),
        (["--set", "sweep={mu: [0, 1]}"], "one spec at a time"),
        (["--set", "engine=blocks", "--set", "max_bond=3"], "at least 4"),
        (["--set", "delta_mu=100"], "must be within"),
        (["--partition", "cpu"], "without --slurm"),
    ],
)
def test_refusals_write_nothing(words, reason, counting):
    answer = counting(*words)
    assert (answer.exit_code, reason in answer.stderr) == (2, True), answer.output
    assert not Path("results.counting").exists()
