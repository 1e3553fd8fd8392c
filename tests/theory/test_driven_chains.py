"""The exact currents between baths, against published values and the Lindblad equation itself."""

import math

import numpy as np
import pytest

from circuitsim.theory.driven_chains import dephased_xx_conductance, fully_driven_current
from tests.steady_states import DenseChain


def uniform(chain, zz):
    return chain.xxz([(j, j + 1, 1, zz) for j in range(1, chain.length)])


@pytest.mark.parametrize("seed", range(4))
def test_the_closed_forms_solve_the_lindblad_equation(seed):
    random = np.random.default_rng(seed)
    length, (rate, noise, zz, mu, bias) = 2 + seed, random.uniform(0.1, 2, 5)
    chain = DenseChain(length, mu=mu, delta_mu=bias)
    free, _ = chain.of_hamiltonian(uniform(chain, 0), rate, noise)
    assert dephased_xx_conductance(length, rate, noise) == pytest.approx(free, rel=1e-9)
    chain = DenseChain(length, delta_mu=40)
    driven, _ = chain.of_hamiltonian(uniform(chain, zz), rate)
    assert fully_driven_current(length, rate, zz) == pytest.approx(driven, rel=1e-9)


def test_the_fully_driven_heisenberg_chain_tends_to_prosens_inverse_square_law():
    assert fully_driven_current(10, 0.5, 1) == pytest.approx(0.046844, abs=5e-7)
    long, longer = (fully_driven_current(length, 0.5, 1) for length in (400, 800))
    assert long / longer == pytest.approx(4, rel=0.01)


def test_a_current_beyond_double_precision_is_unknown():
    assert math.isnan(fully_driven_current(3000, 0.5, 2))
