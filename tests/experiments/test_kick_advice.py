"""What the commands say of a run of energy, or at a temperature, names it and its true remedy."""

import json

import pytest

import circuitsim
from circuitsim.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::circuitsim.errors.CircuitsimWarning")

GAPPED = {
    "hamiltonian": {"terms": {"XX": 0.25, "Z": 3}},
    "initial": "gradient",
    "time": 0.25,
    "max_bond": 32,
}


def test_a_run_that_is_lost_at_once_states_no_error_and_every_command_says_why(cli, tmp_path):
    (tmp_path / "a.yaml").write_text(json.dumps(GAPPED | {"beta": 4}))
    fields = json.loads(cli("run", "a.yaml", "--json").stdout)
    assert (fields["last_usable_period"], fields["truncation_error"]) == (0, None)
    for words in ("moments", "fit-z", "plot -o a.png --dpi 30 --panel variance"):
        assert "the energy has drifted" in cli(*words.split(), "results.h5").output


def test_converge_says_what_is_transported(tmp_path):
    series = circuitsim.converge(GAPPED | {"beta": 0.1, "max_bond": 8}, tmp_path / "a")
    assert "for energy at β = 0.1" in series.table()
    assert "bond (no symmetry)" in series.table()


def test_a_kick_that_is_too_large_calls_for_a_larger_bond_even_if_that_is_not_filled():
    results = circuitsim.run(GAPPED | {"beta": 2}, save=False)
    assert results.arrays["diagnostics/bond_dimension"].max() <= 16
    assert results.truncation_error.warning.endswith("Raise max_bond.")


def test_a_refusal_names_no_key_that_the_spec_lacks():
    with pytest.raises(InputError, match="engine: cannot go with a current of energy"):
        circuitsim.run(GAPPED | {"engine": "exact"}, save=False)


def test_the_table_of_a_sweep_names_spin_as_well_as_energy(tmp_path):
    grid = {"hamiltonian": {"terms": {"S.S": 1}}, "sweep": {"current": ["spin", "energy"]}}
    circuitsim.run_sweep(GAPPED | grid, tmp_path / "grid", dry_run=True)
    assert [row["current"] for row in circuitsim.collect(tmp_path / "grid")] == ["spin", "energy"]


def test_a_dry_run_names_the_current_and_the_temperature():
    spec = {"hamiltonian": {"terms": {"ZZ": 1, "X": 1}}, "initial": "gradient", "time": 1}
    assert "for energy at β = 0.5" in str(circuitsim.run(spec | {"beta": 0.5}, dry_run=True))


def test_a_wall_with_beta_is_refused_without_advice_for_a_gradient(recwarn):
    wall = {"hamiltonian": {"couplings": [{"xy": 1}]}, "L": 8, "time": 1, "beta": 1}
    with pytest.raises(circuitsim.InputError, match="needs initial: gradient"):
        circuitsim.run(wall, dry_run=True)
    assert not recwarn
