"""A gradient of energy, or at a temperature, as a user meets it: commands, doubts and refusals."""

import json

import numpy as np
import pytest

import circuitsim
from circuitsim.analysis.thermal_watch import BondsPart, EnergyDrifts, Overflows
from circuitsim.engines.thermal.states import DensityMatrix
from circuitsim.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::circuitsim.errors.CircuitsimWarning")

XXZ = {"hamiltonian": {"couplings": [{"xy": 1, "zz": 0.5}]}, "initial": "gradient", "time": 2}
ISING = XXZ | {"hamiltonian": {"terms": {"ZZ": 1, "X": 1.4, "Z": 0.9045}, "dt": 0.1}}
TWISTED = XXZ | {"hamiltonian": {"terms": {"XY": 0.3, "ZZ": 0.2, "X": 0.3, "Z": 0.1}, "dt": 0.25}}
DEPHASED = {"hamiltonian": XXZ["hamiltonian"] | {"dephasing_rate": 0.1}}
BATHS = {"hamiltonian": XXZ["hamiltonian"], "baths": {"rate": 1}, "L": 4}
CIRCUIT = {"geometry": "brickwork", "tau": 1, "initial": "gradient", "periods": 2}


@pytest.mark.parametrize("spec", [ISING, XXZ | {"beta": 0.5}, TWISTED | {"beta": 1.5}])
def test_a_run_extends_to_the_same_bits(spec, tmp_path):
    spec = spec | {"max_bond": 12}
    circuitsim.run(spec | {"time": 0.5}, tmp_path / "a.h5")
    extended, whole = circuitsim.run(spec, tmp_path / "a.h5"), circuitsim.run(spec, save=False)
    for path in extended.arrays.keys() - {"diagnostics/seconds"}:
        np.testing.assert_array_equal(extended.arrays[path], whole.arrays[path])
    assert extended.truncation_error.share == whole.truncation_error.share
    assert extended.step_error == whole.step_error


def test_sparse_rows_hold_the_same_numbers():
    spec = XXZ | {"beta": 2, "max_bond": 12, "measure_error": False}
    dense, sparse = (circuitsim.run(spec | {"record_every": n}, save=False) for n in (1, 4))
    np.testing.assert_allclose(sparse.variance, dense.variance[::4], rtol=1e-13)
    np.testing.assert_array_equal(sparse.current_correlation, dense.current_correlation[::4])


def test_naming_the_default_current_makes_no_other_run(tmp_path):
    for spec, current in (XXZ, "spin"), (ISING, "energy"):
        spec, path = spec | {"max_bond": 8, "time": 0.5}, tmp_path / f"{current}.h5"
        first = circuitsim.run(spec, path)
        assert circuitsim.run(spec | {"current": current}, path).spec == first.spec


def test_every_command_takes_it_and_says_what_it_is(cli, tmp_path):
    spec = ISING | {"beta": 0.1, "time": 6, "max_bond": 16}
    (tmp_path / "a.yaml").write_text(json.dumps(spec))
    fields = json.loads(cli("run", "a.yaml", "--json").stdout)
    assert fields["symmetry"] == "none"
    assert fields["energy"] == pytest.approx(-0.1 * fields["susceptibility"], rel=0.2)
    for words in (["run", "a.yaml"], ["moments", "results.h5"], ["spectrum", "results.h5"]):
        assert "energy at β = 0.1" in cli(*words).stdout
    for words in (["export", "results.h5"], ["fit-z", "results.h5"], ["converge", "a.yaml"]):
        assert cli(*words).exit_code == 0
    title = circuitsim.plot("results.h5").get_suptitle()
    assert "energy current" in title
    assert r"$\beta$ = 0.1" in title


@pytest.mark.slow
def test_a_sweep_plots_the_drude_weight_against_temperature(tmp_path):
    spec = XXZ | {"time": 8, "max_bond": 32, "measure_error": False}
    for beta in 0, 0.5, 2:
        circuitsim.run(spec | {"beta": beta}, tmp_path / f"{beta}.h5")
    figure = circuitsim.plot(sorted(tmp_path.glob("*[0-9].h5")))
    (panel,) = (axes for axes in figure.axes if "Drude" in axes.get_ylabel() and axes.child_axes)
    assert [label.get_text() for label in panel.child_axes[0].get_xticklabels()] == [
        "∞",
        "2",
        "0.5",
    ]


def test_a_circuit_has_a_susceptibility_and_no_energy(cli, tmp_path):
    (tmp_path / "a.yaml").write_text(json.dumps(CIRCUIT | {"mu": 1, "max_bond": 8}))
    fields = json.loads(cli("run", "a.yaml", "--json").stdout)
    assert fields["susceptibility"] == pytest.approx(1 / (2 * np.cosh(0.5)) ** 2)
    assert fields["energy"] is None


def test_a_cold_density_matrix_collapses_and_says_so():
    spec = XXZ | {"beta": 2, "time": 8, "max_bond": 24, "measure_error": False}
    spec["hamiltonian"] = {"couplings": [{"xy": 1, "zz": 2}]}
    collapsed, sound = (circuitsim.run(spec | {"reweight": g}, save=False) for g in (1.2, None))
    assert isinstance(collapsed.ends, EnergyDrifts)
    assert "Leave reweight out" in collapsed.warnings[0]
    assert collapsed.window[1] <= collapsed.last_usable_period < 32
    assert (sound.ends, sound.job.spec.reweight) == (None, 1)


def test_rounding_does_not_make_the_trace_of_a_hot_state_run_away():
    for beta in np.linspace(0.02, 0.2, 10):
        spec = ISING | {"beta": beta, "time": 3, "max_bond": 6, "measure_error": False}
        assert circuitsim.run(spec, save=False).ends is None


@pytest.mark.slow
def test_the_usable_times_end_where_half_the_bond_parts():
    results = circuitsim.run(XXZ | {"beta": 2, "time": 30, "max_bond": 16}, save=False)
    assert isinstance(results.ends, BondsPart)
    assert abs(results.observables["heating"][: results.last_usable_period + 2]).max() < 0.05
    assert "half of max_bond has parted" in results.warnings[0]


@pytest.mark.parametrize(
    ("bond", "ends", "last"), [(32, Overflows, 5), (16, BondsPart, 8), (8, None, 8)]
)
@pytest.mark.slow
def test_a_state_that_overflows_keeps_what_it_had(bond, ends, last, monkeypatch, tmp_path):
    spec = XXZ | {"beta": 0.5, "max_bond": 32}
    sound, evolve, periods = circuitsim.run(spec, save=False), DensityMatrix.evolve, []

    def overflowing(state, circuit):
        if state.max_bond == bond and circuit.dt == 0.25 and not circuit.splitting.imaginary:
            periods.append(circuit)
            if len(periods) == 5:
                state.sites[0].tensor.flat[1:] *= 1e200
        return evolve(state, circuit)

    monkeypatch.setattr(DensityMatrix, "evolve", overflowing)
    circuitsim.run(spec, tmp_path / "a.h5")
    results = circuitsim.load(tmp_path / "a.h5")
    assert results.complete
    assert (results.t[-1], results.last_usable_period) == (last, 4 if ends else 8)
    assert type(results.ends) is (ends or type(None))
    np.testing.assert_array_equal(results.variance[:5], sound.variance[:5])
    for each in (8, 16):
        kept, whole = (run.smaller_bonds[each].variance[:5] for run in (results, sound))
        np.testing.assert_array_equal(kept, whole)


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        (CIRCUIT | {"beta": 1}, "beta: needs a hamiltonian"),
        (CIRCUIT | {"current": "energy"}, "current: energy needs a hamiltonian"),
        (XXZ | DEPHASED | {"beta": 1}, "Remove hamiltonian.dephasing_rate, or beta"),
        (XXZ | DEPHASED | {"current": "energy"}, "Remove hamiltonian.dephasing_rate, or current"),
        (XXZ | {"initial": "wall", "beta": 1}, "needs initial: gradient"),
        (XXZ | {"initial": "wall", "current": "energy"}, "needs initial: gradient"),
        (XXZ | {"beta": 1, "engine": "exact"}, "engine: cannot go with beta"),
        (XXZ | {"beta": 1, "symmetry": "o2"}, "broken by the current of spin"),
        (XXZ | {"current": "energy", "symmetry": "su2"}, "su2 needs isotropic"),
        (XXZ | {"current": "energy", "symmetry": "o2", "mu": 1}, "needs mu: 0"),
        (XXZ | {"beta": 1e4}, "must be within ±267"),
        (XXZ | {"hamiltonian": {"terms": {"S.S": 1, "Sz": 20}}, "beta": 2}, "polarised"),
        (XXZ | {"hamiltonian": {"terms": {"ZZ": 1}}, "beta": 1}, "carry no current of spin"),
        (XXZ | {"current": "heat"}, "current"),
        (BATHS | {"beta": 1}, "beta: needs a closed chain, and baths"),
        (BATHS | {"current": "energy"}, "Remove baths"),
        (BATHS | {"beta": 1, "initial": "gradient"}, "Remove baths"),
        (ISING | {"current": "spin"}, "current: energy"),
        (ISING | {"current": "spin", "beta": 1}, "current: energy"),
        (ISING | {"mu": 0.5}, "mu: must be 0"),
        (ISING | {"symmetry": "u1"}, "u1 needs terms that conserve"),
    ],
)
def test_refusals(spec, words):
    with pytest.raises(InputError, match=words):
        circuitsim.run(spec, save=False)
