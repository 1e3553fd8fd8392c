"""Which Hamiltonians theory recognises, for spin and for energy, and what it says at β ≠ 0."""

import json
import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import circuitsim
from circuitsim import read_spec
from circuitsim.circuit.units import CELLS
from circuitsim.errors import InputError
from circuitsim.experiments.expectation import expectation_of
from circuitsim.report.theory import sentence
from circuitsim.theory.doubts import NarrowBands
from circuitsim.theory.thermal_xxz import xxz_equilibrium
from tests.terms import dense_terms

pytestmark = pytest.mark.filterwarnings("ignore::circuitsim.errors.CircuitsimWarning")

XX = {"Sx Sx": 1, "Sy Sy": 1}
DM = {"Sx Sy": 0.75, "Sy Sx": -0.75}
HUBBARD = {"legs": 2, "rung": {"zz": 2}}


def chain(terms, model=(), **keys):
    return {
        "hamiltonian": {"terms": terms, "dt": 0.01, **dict(model)},
        "initial": "gradient",
    } | keys


def xxz(delta, field=0, **keys):
    return chain(XX | {"Sz Sz": delta, "Sz": field}, **keys)


def spin_one(bilinear, biquadratic):
    return chain({"S.S": bilinear, "(S.S)^2": biquadratic}, spins=1)


def expected(spec, **keys):
    return expectation_of(read_spec(spec | keys))


def ghd(spec, **keys):
    return circuitsim.ghd(spec | keys, units="physical")


@pytest.mark.parametrize(
    ("spec", "name", "at_zero", "magnetized", "of_energy"),
    [
        (chain(XX, HUBBARD), "Hubbard chain with U/t = 4", "kpz", "ballistic", "ballistic"),
        (chain({"XIX": 1, "YIY": 1, "ZZ": [0, -1]}), "Hubbard", "kpz", "ballistic", "ballistic"),
        (chain(XX | {"ZZ": 0.1}, HUBBARD), "generic", None, None, None),
        (chain(XX | {"Z": [1, 0]}, HUBBARD), "generic", None, None, None),
        (chain(XX, HUBBARD | {"legs": 3}), "generic", None, None, None),
        (chain(XX, HUBBARD | {"rung": {"zz": [1, 2]}}), "generic", None, None, None),
        (spin_one(1, -1), "Takhtajan", "kpz", "ballistic", "ballistic"),
        (spin_one(-2, -2), "Sutherland", "kpz", "ballistic", "ballistic"),
        (spin_one(0, 1), "biquadratic", None, None, "ballistic"),
        (spin_one(1, 1 / 3), "generic", None, None, None),
        (spin_one(1, 0), "generic", None, None, None),
        (chain({"S.I.S": 1}), "2 separate chains", "kpz", "ballistic", "ballistic"),
        (chain({"XIX": 1, "YIY": 1, "ZIZ": [1, 2]}), "chains", "kpz", "ballistic", "ballistic"),
        (chain({"XIX": [1, 0], "YIY": [1, 0]}), "free", "ballistic", "ballistic", "ballistic"),
        (chain(DM), "free", "ballistic", "ballistic", "ballistic"),
        (chain(XX | DM | {"Sz Sz": 1.25}), "β", "kpz", "ballistic", "ballistic"),
        (chain({"ZZ": 1, "ZIZ": 0.3, "Z": [1, 2]}), "lead along", "frozen", "frozen", "frozen"),
        (chain({"XX": [1, 0], "YY": [1, 0], "ZZ": 1}), "", "frozen", "frozen", None),
        (chain({"S.S": [1, 0]}), "lead along", "frozen", "frozen", "frozen"),
    ],
)
def test_the_regimes_of_a_model_that_conserves_spin(spec, name, at_zero, magnetized, of_energy):
    for beta in (0, -0.5):
        assert expected(spec, beta=beta).regime == at_zero
        assert expected(spec, beta=beta, mu=0.3).regime == magnetized
        assert expected(spec, beta=beta, current="energy").regime == of_energy
    assert name in expected(spec, beta=1).reason


@pytest.mark.parametrize(
    ("terms", "regime", "name"),
    [
        ({"ZZ": 1, "X": 1.4, "Z": 0.9045}, None, "generic"),
        ({"ZZ": 1, "X": [1.4, 0.3]}, "ballistic", "free fermions"),
        ({"XX": [1, 0], "YY": [0, 0.5]}, "ballistic", "free fermions"),
        ({"XX": 1, "YY": 0.5, "ZZ": 0.2}, "ballistic", "XYZ"),
        ({"XX": 1, "YY": 0.5, "ZZ": 0.2, "Z": 0.3}, None, "generic"),
        ({"XX": 1, "YY": 1, "ZZ": 0.5, "X": 0.3}, None, "generic"),
        ({"XX": 1, "YY": -1, "ZZ": 0.5, "Z": [0.3, -0.3]}, "ballistic", "XXZ"),
        ({"XX": 1, "YY": -1, "ZZ": 0.5, "Z": 0.3}, None, "generic"),
        ({"XX": 1, "XIX": 0.4, "X": 0.3}, "frozen", "commute"),
        ({"ZZ": 1, "X": [1, 0]}, "frozen", "flat bands"),
    ],
)
def test_the_regime_of_a_model_that_has_only_its_energy(terms, regime, name):
    found = expected(chain(terms))
    assert (found.regime, found.current) == (regime, "energy")
    assert name in found.reason


@pytest.mark.parametrize(
    ("bond", "field"), [((1, 1, -0.5), 0), ((1, 1, 2), 0.7), ((1, 0.3, 0), 0.6), ((1, 1, 1), 0.4)]
)
def test_turning_every_site_its_own_way_changes_no_constant(bond, field):
    def terms(turns):
        bonds = np.array([a @ np.diag(bond) @ b.T for a, b in (turns, turns[::-1])])
        pairs = {f"S{'xyz'[a]} S{'xyz'[b]}": bonds[:, a, b].tolist() for a, b in np.ndindex(3, 3)}
        return pairs | {f"S{'xyz'[a]}": (field * turns[:, a, 2]).tolist() for a in range(3)}

    turns = np.array([np.eye(3)] * 2), Rotation.random(2, 0).as_matrix()
    plain, turned = (ghd(chain(terms(each)), beta=1.5, current="energy") for each in turns)
    for name in ("energy", "susceptibility", "drude"):
        assert getattr(turned, name) == pytest.approx(getattr(plain, name), rel=1e-5)
        assert getattr(plain, name)


@pytest.mark.parametrize(
    ("delta", "name", "power"), [(0.5, "drude", 2), (1, "kpz_lambda", 1.5), (2, "diffusion", 2)]
)
def test_chains_whose_sites_lie_apart_spread_that_much_further(delta, name, power):
    def of_range(distance, **model):
        couplings = [{"xy": 1, "zz": delta, "range": distance}]
        return ghd({"hamiltonian": {"couplings": couplings, "dt": 0.1, **model}})

    plain = getattr(of_range(1), name)
    assert getattr(of_range(3), name) == pytest.approx(3**power * plain)
    assert getattr(of_range(2, legs=2, field=[1, 0]), name) == pytest.approx(2**power * plain)


def test_unequal_chains_side_by_side_have_the_mean_of_their_constants():
    hops = {"Sx I Sx": [1, 2], "Sy I Sy": [1, 2]}
    assert ghd(chain(hops)).drude == pytest.approx(2**2 * (1 + 4) / 2 / 2)  # v = xy·sin k
    dephased = ghd(chain(hops, {"dephasing_rate": 1}))
    assert (dephased.diffusion, dephased.kurtosis) == (pytest.approx(2**2 * (1 + 4) / 2 / 4), None)
    mixed = ghd(chain(hops | {"Sz I Sz": [0.5, 4]}))
    assert mixed.drude == pytest.approx(2**2 * ghd(xxz(0.5)).drude / 2, rel=1e-5)


@pytest.mark.parametrize(("rate", "name"), [(0, "drude"), (1, "diffusion")])
def test_a_run_of_unequal_separate_chains_has_theory_s_constant(rate, name):
    model = {"dt": 0.25, "dephasing_rate": rate}
    spec = chain({"Sx I Sx": [1, 0.5], "Sy I Sy": [1, 0.5]}, model, time=8, max_bond=32)
    run = circuitsim.run(spec | {"measure_error": False}, save=False, progress=False)
    fit = getattr(circuitsim.fit_moments(run), name)
    assert fit.value == pytest.approx(fit.ghd, rel=0.03)  # The step costs 2% with dephasing.


def test_a_uniform_dm_term_only_strengthens_the_hopping():
    twisted, plain = chain(XX | DM | {"Sz Sz": 2}), chain({"XX": 0.3125, "YY": 0.3125, "ZZ": 0.5})
    assert ghd(twisted).diffusion == pytest.approx(ghd(plain).diffusion)


@pytest.mark.parametrize(
    "spec", [chain({"X X": 1, "Y Y": 0.5, "Z Z": -0.2}), spin_one(1, -1), spin_one(0, 1)]
)
def test_a_conserved_energy_current_has_its_square_for_its_weight(spec):
    spin = spec.get("spins", 0.5)
    bond, one = dense_terms(spec["hamiltonian"], 2, spin), np.eye(round(2 * spin + 1))
    west, east = np.kron(bond, one), np.kron(one, bond)
    current = 1j * (west @ east - east @ west)
    square, chi = (np.linalg.eigvalsh(each).var() for each in (current, bond))
    # The current of three sites may overlap with that of the next three.
    shifted = np.kron(current, one) @ np.kron(one, current)
    found = ghd(spec, current="energy")
    assert (found.energy, found.susceptibility) == pytest.approx((bond.diagonal().real.mean(), chi))
    assert found.drude * chi == pytest.approx(square + 2 * shifted.diagonal().real.mean())


def test_the_transverse_ising_chain_has_the_weight_of_its_one_band():
    k = np.linspace(0, math.pi, 2001)[1::2]
    energy = 2 * np.sqrt(1 + 0.6**2 - 1.2 * np.cos(k))
    weight = (energy / (2 * np.cosh(0.7 * energy / 2))) ** 2
    found = ghd(chain({"ZZ": 1, "X": 0.6}), beta=0.7)
    assert found.energy == pytest.approx(-np.mean(energy / 2 * np.tanh(0.7 * energy / 2)))
    assert found.susceptibility == pytest.approx(weight.mean())
    assert found.drude == pytest.approx(np.average((2.4 * np.sin(k) / energy) ** 2, weights=weight))


def test_the_effective_field_sets_the_regime():
    spec = xxz(2, field=0.5)
    states = [{"beta": 0}, {"beta": 1}, {"beta": 1, "mu": -0.5}]
    assert [expected(spec | each).regime for each in states] == [
        "diffusive",
        "ballistic",
        "diffusive",
    ]


@pytest.mark.parametrize("delta", [0.4, 1, 2])
@pytest.mark.parametrize("keys", [{"beta": 1}, {"current": "energy"}])
def test_no_constant_of_spin_at_infinite_temperature_is_quoted_elsewhere(delta, keys):
    found, known = ghd(xxz(delta), **keys), xxz_equilibrium(1, delta, 0, keys.get("beta", 0), 0)
    assert (found.diffusion, found.kpz_lambda, found.fractal, found.strings) == (None,) * 4
    chi, drude = known[2::2] if "current" in keys else known[1::2]
    assert (found.susceptibility, found.drude or 0) == pytest.approx((chi, drude))
    with pytest.raises(InputError, match="profile"):
        found.profile(0, 1)


def test_a_hot_chain_meets_infinite_temperature_in_any_units():
    spec = chain(XX | {"Sz Sz": [0.5] * 3}, {"legs": 2}, mu=0.4)
    hot, infinite = circuitsim.ghd(spec | {"beta": 1e-6}), circuitsim.ghd(spec)
    assert hot.drude == pytest.approx(infinite.drude, rel=1e-5)
    assert hot.susceptibility == pytest.approx(infinite.susceptibility, rel=1e-5)


@pytest.mark.parametrize(
    "spec",
    [
        {"geometry": "brickwork", "tau": 1, "beta": 1},
        {"geometry": "brickwork", "gate": {"delta": 1, "dt": 0.1}, "current": "energy"},
        chain(XX, {"dephasing_rate": 1}, beta=1),
        chain({"ZZ": 1, "X": 1}, mu=1),
        chain({"ZZ": 1, "X": 1}, current="spin"),
    ],
)
def test_ghd_refuses_a_state_that_does_not_exist(spec):
    with pytest.raises(InputError, match=r"hamiltonian|S\^z"):
        circuitsim.ghd(spec)


def test_the_command_gives_the_thermal_constants(cli, tmp_path):
    (tmp_path / "cold.yaml").write_text(str(xxz(0.5, beta=2)))
    fields = json.loads(cli("ghd", tmp_path / "cold.yaml", "--units", "physical", "--json").stdout)
    assert fields["susceptibility"] * fields["drude"] == pytest.approx(0.06866, abs=1e-5)
    assert "energy of a site" in cli("ghd", tmp_path / "cold.yaml").stdout


def disordered(sites, width, **keys):
    return chain(XX | {"Sz": {"uniform": width, "sites": sites, "seed": 1}}, **keys)


@pytest.mark.parametrize("keys", [{}, {"beta": 1}, {"current": "energy"}])
def test_a_long_list_is_ballistic_only_after_it_has_been_crossed(keys):
    found = expected(disordered(40, 2), **keys)
    (doubt,) = found.doubts
    assert (found.regime, doubt.sites) == ("ballistic", 40)
    assert "localised" in sentence(doubt, CELLS)
    assert doubt.crossing == pytest.approx(
        expected(disordered(40, 2)).predicted("drude") ** -0.5, 0.1
    )


def test_weak_disorder_and_a_long_run_leave_no_doubt_and_a_huge_list_has_no_time():
    assert expected(disordered(40, 0.1)).doubts == ()
    assert [len(expected(disordered(6, 3), time=time).doubts) for time in (10, 10_000)] == [1, 0]
    assert expected(disordered(600, 2)).doubts == (NarrowBands(600, None),)


def test_a_long_cell_of_unequal_free_gates_has_narrow_bands_too():
    angles = np.random.default_rng(0).uniform(0.02, 1.2, 24)
    bonds = [*range(1, 25, 2), *range(2, 25, 2)]
    layers = [{"bond": n, "gate": {"theta": angles[n - 1], "phi": 0}} for n in bonds]
    found = expected({"geometry": {"cell": 24, "layers": layers}})
    assert found.doubts[0].crossing == pytest.approx(found.predicted("drude") ** -0.5, 0.2)
