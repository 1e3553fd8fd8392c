import json
from pathlib import Path

import numpy as np
import pytest

from circuitsim.api.compare_bonds import compare_bonds
from circuitsim.api.converge import converge
from circuitsim.errors import CircuitsimWarning, InputError
from tests.walks import results_with, two_beams

REFERENCE = Path(__file__).parents[1] / "reference" / "converged.csv"
SMALL = "geometry: {q: 3, r: 1}\ntau: 1\nmu: 1\nperiods: 8\nmax_bond: 16\n"


@pytest.mark.parametrize(("mu", "column"), [(0, 1), (1, 2)])
def test_the_truncation_errors_cover_the_converged_moments(tmp_path, mu, column):
    spec = {"geometry": {"q": 3, "r": 1}, "tau": 1, "mu": mu, "periods": 36, "max_bond": 32}
    ladder = converge(spec, tmp_path)
    x, profile = np.loadtxt(REFERENCE, delimiter=",", skiprows=1, usecols=(0, column)).T
    top = ladder.rungs[-1]
    assert [rung.max_bond for rung in ladder.rungs] == [8, 16, 32]
    assert abs(top.variance - profile @ x**2) < ladder.variance_error < 0.2 * top.variance
    assert abs(top.third - profile @ x**3) < ladder.third_error < 0.5 * top.third


def test_finished_runs_are_reused_and_the_verdict_is_plain(cli):
    Path("spec.yaml").write_text(SMALL)
    cli("run", "spec.yaml")
    first = json.loads(cli("converge", "spec.yaml", "--json").stdout)
    files = {path: path.stat().st_mtime_ns for path in Path().rglob("*.h5")}
    assert Path("results.ladder/bond8.h5") in files
    assert Path("results.ladder/bond16.h5") not in files
    assert not first["converged"]
    assert first["fits"]["z"]["truncation_error"] > 0

    again = cli("converge", "spec.yaml", "--bonds", "16, 4,8")
    assert again.exit_code == 0
    assert f"only up to period {first['trusted_until']} of 8" in again.stdout
    shorter = json.loads(cli("converge", "spec.yaml", "--set", "periods=1", "--json").stdout)
    assert (shorter["periods"], shorter["converged"]) == (1, True)
    assert shorter["fits"] == dict.fromkeys(["z", "drift", "drude", "third_moment"])
    assert files == {path: path.stat().st_mtime_ns for path in Path().rglob("*.h5")}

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


def test_agreement_that_only_the_cutoff_brings_about_is_warned_of():
    runs = [results_with(two_beams, 8, max_bond=bond, cutoff=0.01) for bond in (100, 200)]
    with pytest.warns(CircuitsimWarning, match="cutoff: 0.01"):
        compare_bonds(runs)
