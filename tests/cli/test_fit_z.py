import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import circuitsim
from circuitsim.api.fit_z import fit_z
from circuitsim.results.files import save_results
from tests.walks import at_rest, random_walk, results_with, two_beams


def write_table(variance):
    Path("v.csv").write_text("t,variance\n" + "".join(f"{t},{variance(t)}\n" for t in range(81)))


def test_a_table_gives_its_exponent(cli):
    write_table(lambda t: 3 * t ** (4 / 3))
    fields = json.loads(cli("fit-z", "v.csv", "--json").stdout)
    assert (fields["z"], fields["z_error"]) == pytest.approx((1.5, 0))
    assert fields["window"] == [40, 80]
    assert fields["running"]["z"] == pytest.approx([1.5] * 5)
    text = cli("fit-z", "v.csv", "--window", 10, 30.5).stdout
    assert text.startswith("z = 1.50000 ± ") and " on t = 10 to 30" in text
    assert "still moving" not in text


def test_the_columns_of_a_table_can_be_chosen_and_are_always_named(cli):
    rows = "".join(f"{t**3},{t},{t ** (4 / 3)}\n" for t in range(1, 30))
    Path("v.csv").write_text("time,step,width\n" + rows)
    assert "--columns T VARIANCE" in cli("fit-z", "v.csv").stderr
    fields = json.loads(cli("fit-z", "v.csv", "--columns", "step", 3, "--json").stdout)
    assert (fields["z"], fields["columns"]) == (pytest.approx(1.5), ["step", "width"])
    assert (fields["regime"], fields["expected_z"], fields["warnings"]) == (None, None, [])
    assert "column 'step'" in cli("fit-z", "v.csv", "--columns", 2, "width").stdout


def test_times_that_double_are_fitted_and_a_narrow_window_names_its_option(cli):
    Path("v.csv").write_text("t,variance\n" + "".join(f"{8**k},{16**k}\n" for k in range(6)))
    assert fit_z("v.csv").value == pytest.approx(1.5)
    assert "--window" in cli("fit-z", "v.csv", "--window", 500, 5000).stderr


def test_physical_units_change_the_times_and_not_z(cli):
    keys = {"geometry": "brickwork", "tau": None, "gate": {"delta": 2, "dt": 0.1}, "mu": 0}
    results = results_with(random_walk(), 30, **keys)
    z = fit_z(results, units="physical")
    assert (z.value, z.window, z.times[-1]) == (results.fits.z.value, (1.5, 3), 3)


def test_a_crossover_is_said_to_be_still_moving(cli):
    write_table(lambda t: t**2 / (20 + t))
    assert "still moving, by +" in cli("fit-z", "v.csv").stdout


def test_results_give_the_fit_that_they_store(cli):
    results = save_results(results_with(two_beams, 21), "run.h5")
    fields, stored = json.loads(cli("fit-z", "run.h5", "--json").stdout), results.fits.z
    assert (fields["z"], fields["z_error"], fields["window"]) == (
        stored.value,
        stored.error,
        [11, 21],
    )
    assert fit_z(results).value == stored.value


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("short.h5", "too few periods"),
        ("rest.h5", "not positive"),
        ("rest.h5 --window 5 50", "outside the data"),
        ("rest.h5 --columns 1 2", "only a table"),
        ("spec.yaml --units physical", "keeps the units"),
        ("cut.h5", "truncated"),
        ("spec.yaml", "spec.yaml: no header"),
        ("nothing.csv", "No such file"),
    ],
)
def test_refusals_name_the_cause(cli, words, cause):
    save_results(results_with(random_walk(), 3), "short.h5")
    save_results(results_with(at_rest, 10), "rest.h5")
    Path("cut.h5").write_bytes(Path("rest.h5").read_bytes()[:3000])
    Path("spec.yaml").write_text("tau: 1\n")
    result = cli("fit-z", *words.split(), "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr


def test_no_slow_library_is_imported(tmp_path):
    path = save_results(results_with(random_walk(), 10), tmp_path / "run.h5").path
    command = [sys.executable, "-X", "importtime", "-m", "circuitsim", "fit-z", path]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.split("|")[-1].strip().split(".")[0] for line in log.splitlines()}
    assert "h5py" in imported
    assert not imported & {"scipy", "quimb", "numba", "matplotlib"}


def test_a_window_may_be_an_array_and_may_end_between_two_periods():
    chain = {"hamiltonian": {"couplings": [{"xy": 1}], "dt": 0.3}, "L": 12, "time": 6}
    results = circuitsim.run(chain | {"max_bond": 16}, save=False)
    for fit in (fit_z, circuitsim.fit_moments):
        (ends, *_) = fit(results, window=np.array([1, 4.1]), units="physical").warnings
        assert "a fit up to t = 3.9 sees" in ends
