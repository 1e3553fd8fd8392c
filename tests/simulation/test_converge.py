import json
import signal
from pathlib import Path

import h5py
import numpy as np
import pytest

from circuitsim import compare_bonds, converge, load, read_spec, run
from circuitsim.errors import CircuitsimWarning, InputError, RunStopped
from circuitsim.simulation.clock import Clock
from tests.walks import results_with, two_beams

REFERENCE = Path(__file__).parents[1] / "reference" / "converged.csv"
SMALL = "geometry: {q: 3, r: 1}\ntau: 1\nmu: 1\nperiods: 8\nmax_bond: 16\n"


@pytest.mark.parametrize(("mu", "column"), [(0, 1), (1, 2)])
@pytest.mark.slow
def test_the_truncation_errors_cover_the_converged_moments(tmp_path, mu, column):
    spec = {"geometry": {"q": 3, "r": 1}, "tau": 1, "mu": mu, "periods": 36, "max_bond": 32}
    ladder = converge(spec, tmp_path)
    x, profile = np.loadtxt(REFERENCE, delimiter=",", skiprows=1, usecols=(0, column)).T
    top = ladder.rungs[-1]
    assert [rung.max_bond for rung in ladder.rungs] == [8, 16, 32]
    assert abs(top.variance - profile @ x**2) < ladder.variance_error < 0.2 * top.variance
    limit = ladder.extrapolated["variance"]
    assert abs(limit.value - profile @ x**2) < limit.error == ladder.variance_error
    assert abs(top.third - profile @ x**3) < ladder.third_error < 0.5 * top.third


@pytest.mark.filterwarnings("ignore:Truncation has probably")
@pytest.mark.parametrize(
    "keys",
    [
        {"gate": {"kind": "fsim", "theta": 0.3, "phi": 2}, "periods": 16},
        {"gate": {"kind": "fsim", "theta": 0.8, "phi": 1}, "periods": 12},
        {"gate": {"kind": "xxz", "delta": 1.5, "dt": 0.6}, "periods": 16, "dephasing": 0.01},
    ],
)
@pytest.mark.slow
def test_the_limits_cover_a_run_at_four_times_the_bond(tmp_path, keys):
    spec = {"geometry": "brickwork", "max_bond": 24} | keys
    ladder = converge(spec, tmp_path)
    reference = run(spec | {"max_bond": 96}, save=False)
    variance, z, truth = (
        ladder.extrapolated["variance"],
        ladder.extrapolated["z"],
        reference.variance[-1],
    )
    assert abs(variance.value - truth) < variance.error < abs(ladder.rungs[0].variance - truth)
    assert (
        abs(z.value - reference.fits.z.value) < z.error < abs(ladder.rungs[0].values["z"] - z.value)
    )


def test_finished_runs_are_reused_and_the_verdict_is_plain(cli):
    Path("spec.yaml").write_text(SMALL)
    ran = json.loads(cli("run", "spec.yaml", "--json").stdout)
    files = {path: path.stat().st_mtime_ns for path in Path().rglob("*.h5")}
    first = json.loads(cli("converge", "spec.yaml", "--json").stdout)
    assert not first["converged"]
    assert first["fits"] == ran["fits"]
    share = first["variance_error"] / first["rungs"][-1]["variance"]
    assert share == pytest.approx(ran["truncation_error"])

    again = cli("converge", "spec.yaml", "--bonds", "16, 4,8")
    assert again.exit_code == 0
    assert f"only up to period {first['trusted_until']} of 8" in again.stdout
    shorter = json.loads(cli("converge", "spec.yaml", "--set", "periods=1", "--json").stdout)
    assert (shorter["periods"], shorter["converged"]) == (1, True)
    assert shorter["fits"] == dict.fromkeys(["z", "drift", "drude", "third_moment"])
    assert files == {path: path.stat().st_mtime_ns for path in Path().rglob("*.h5")}

    assert cli("converge", "spec.yaml", "--set", "mu=3").exit_code == 0
    other = cli("converge", "spec.yaml", "--set", "mu=2")
    assert other.exit_code == 2
    assert "--overwrite" in other.stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--bonds 16", "two or more"),
        ("--bonds 0,16", "max_bond"),
        ("--bonds many", "32,64,128"),
        ("--tolerance 5", "0.01 for 1%"),
        ("--window 4 90", "outside the data"),
        ("--window 4 5", "too few periods"),
        ("--set engine=exact", "truncates nothing"),
        ("--halve-dt", "xxz"),
        ("--max-time soon", "not a time"),
        ("-o spec.yaml", "cannot make the folder"),
    ],
)
def test_refusals_come_before_any_run(cli, words, cause):
    Path("spec.yaml").write_text(SMALL)
    result = cli("converge", "spec.yaml", *words.split())
    assert result.exit_code == 2
    assert cause in result.stderr
    assert list(Path().iterdir()) == [Path("spec.yaml")]


def test_runs_of_different_lengths_are_compared_on_the_periods_that_they_share():
    runs = [results_with(two_beams, 20, max_bond=32), results_with(two_beams, 12, max_bond=16)]
    ladder = compare_bonds(runs)
    assert (ladder.periods, ladder.converged, ladder.fits.z.window) == (12, True, (6, 12))


@pytest.mark.parametrize(
    ("keys", "cause"), [({"max_bond": 16, "mu": 2}, "mu: 2.0 against 1.0"), ({}, "max_bond: 128")]
)
def test_runs_that_are_no_ladder_are_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        compare_bonds([results_with(two_beams, 8), results_with(two_beams, 8, **keys)])


def test_a_large_cutoff_is_warned_of_unless_the_run_has_measured_it(tmp_path):
    spec = KPZ | {"max_bond": 100, "cutoff": 0.01, "output": str(tmp_path / "own.h5")}
    with pytest.warns(CircuitsimWarning, match="leave out that of cutoff: 0.01"):
        assert converge(spec).variance_error == 0
    results, ladder = run(spec), converge(spec)
    assert ladder.variance_error == results.truncation_error.share * results.variance[-1] > 0
    assert repr(ladder) == repr(compare_bonds([results]))


def test_a_gradient_converges_without_a_third_moment(cli):
    Path("spec.yaml").write_text(SMALL + "initial: gradient\n")
    fields = json.loads(cli("converge", "spec.yaml", "--json", "--until-converged").stdout)
    assert (fields["converged"], fields["third_error"]) == (True, None)
    assert "third" not in cli("converge", "spec.yaml").stdout
    truth = run(read_spec("spec.yaml", ["max_bond=120"]), save=False).variance[-1]
    limit = fields["extrapolated"]["variance"]
    assert abs(limit["value"] - truth) < limit["error"] < 0.01 * truth


def test_runs_that_record_other_periods_are_compared_on_those_in_common():
    ladder = compare_bonds(
        results_with(two_beams, 40, max_bond=bond, record_every=every)
        for bond, every in [(16, 2), (32, 3)]
    )
    assert (ladder.periods, ladder.converged, ladder.fits.z.window) == (40, True, (24, 40))


def test_a_ladder_prints_as_its_table_with_the_fits_of_its_regime(cli):
    Path("spec.yaml").write_text(SMALL)
    text = cli("converge", "spec.yaml").stdout
    assert repr(converge("spec.yaml")) + "\n" == text
    assert ("Drude weight" in text, "drift" in text, "KPZ" in text) == (True, False, False)


def test_agreement_before_anything_has_spread_is_not_called_converged(cli):
    Path("spec.yaml").write_text("{geometry: brickwork, tau: 0.005, periods: 30, max_bond: 48}")
    text = cli("converge", "spec.yaml").stdout
    assert "Nothing has spread" in text
    assert "Converged" not in text
    assert "Drude" not in text


def test_physical_units_convert_every_number(cli):
    Path("spec.yaml").write_text(
        "{geometry: brickwork, gate: {delta: 0.5, dt: 0.5}, time: 6, max_bond: 16}"
    )
    cells = json.loads(cli("converge", "spec.yaml", "--json", "--window", 4, 12).stdout)
    words = ["--json", "--units", "physical", "--window", 2, 6]
    sites = json.loads(cli("converge", "spec.yaml", *words).stdout)
    assert (sites["regime"], sites["expected_z"], sites["periods"]) == ("ballistic", 1, 12)
    for name, factor in {"variance": 4, "z": 1, "drude": 16}.items():
        expected = {key: factor * number for key, number in cells["extrapolated"][name].items()}
        assert sites["extrapolated"][name] == pytest.approx(expected)
    assert sites["fits"]["drude"]["truncation_error"] == pytest.approx(
        16 * cells["fits"]["drude"]["truncation_error"]
    )
    assert "--halve-dt" in cli("converge", "spec.yaml").stdout


KPZ = {"geometry": "brickwork", "tau": 1, "periods": 8, "max_bond": 16}


def as_in_the_first_release(folder):
    """Its specs have no `symmetry`, and its runs were all under u1."""
    for path in folder.rglob("*.h5"):
        with h5py.File(path, "r+") as file:
            file.attrs["spec"] = file.attrs["spec"].replace("symmetry: u1\n", "")
            del file.attrs["checksums"]


def test_a_ladder_from_the_first_release_goes_on_under_u1(tmp_path):
    converge(KPZ | {"symmetry": "u1"}, tmp_path, bonds=[6, 8])
    as_in_the_first_release(tmp_path)
    assert converge(KPZ | {"periods": 9}, tmp_path).symmetry == "u1"
    assert {load(tmp_path / f"bond{bond}.h5").job.spec.symmetry for bond in (4, 8, 16)} == {"u1"}


def test_a_run_from_the_first_release_is_reused_under_u1(tmp_path):
    spec = KPZ | {"output": str(tmp_path / "old.h5")}
    run(spec | {"symmetry": "u1"})
    as_in_the_first_release(tmp_path)
    assert converge(spec).symmetry == "u1"
    assert not (tmp_path / "old.ladder/bond16.h5").exists()


def test_the_bond_is_doubled_until_the_tolerance_is_met(tmp_path):
    spec = KPZ | {"mu": 1, "periods": 10}
    ladder = converge(spec, tmp_path, until_converged=True)
    bonds = [rung.max_bond for rung in ladder.rungs]
    assert ladder.converged
    assert bonds == [4 << k for k in range(len(bonds))]
    assert ladder.extrapolated["variance"].error < 0.01 * ladder.rungs[-1].variance
    assert not converge(spec, tmp_path, bonds=bonds[:-2]).converged


def test_doubling_ends_with_what_is_finished_when_the_time_is_up(tmp_path):
    spec = KPZ | {"mu": 1, "periods": 10}
    with pytest.raises(RunStopped, match="time"):
        converge(spec, tmp_path, max_time=0)
    converge(spec, tmp_path)
    ladder = converge(spec, tmp_path, until_converged=True, max_time=0)
    assert (ladder.converged, ladder.rungs[-1].max_bond) == (False, 16)
    assert "ran out at bond 32" in ladder.warnings[-1]
    assert not load(tmp_path / "bond32.h5").complete


def test_a_signal_while_doubling_is_no_result(tmp_path, monkeypatch):
    spec = KPZ | {"mu": 1, "periods": 10}
    converge(spec, tmp_path)
    monkeypatch.setattr(Clock, "checkpoint_is_due", lambda _: signal.raise_signal(signal.SIGTERM))
    with pytest.raises(RunStopped, match="SIGTERM"):
        converge(spec, tmp_path, until_converged=True)


def test_a_longer_run_without_a_row_at_the_end_does_not_shorten_the_comparison(tmp_path):
    spec = {"geometry": "brickwork", "tau": 1, "max_bond": 8, "record_every": 4}
    spec["output"] = str(tmp_path / "longer.h5")
    run(spec | {"periods": 8})
    assert converge(spec | {"periods": 6}).periods == 6
