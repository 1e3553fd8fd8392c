"""The closed forms solve the equations of the thermodynamic Bethe ansatz, checked by quadrature."""

import math

import numpy as np
import pytest

from circuitsim.circuit.schedule import Lines
from circuitsim.theory.strings import Strings

LINES = [Lines((0.0, 1.0, 1.0), 0.0, 1.0), Lines((1.3, 0.0, -0.6), 1.3, 0.0)]
LENGTHS = np.arange(1, 81)[:, None]
PROBES = [(1, 0.0), (1, 0.7), (2, -1.5), (5, 3.0)]

# The whole line of rapidities, as λ = 4 sinh s.
STEP = 0.004
RAPIDITIES = 4 * np.sinh(np.arange(-25, 25, STEP))
MEASURE = STEP * np.hypot(4, RAPIDITIES)


def strings_of(lines, mu):
    return Strings(lines.inhomogeneities, {lines.a: -1, lines.b: 1}, mu)


def lorentzian(m, rapidity):
    """k'_m / 2π, and nothing for m = 0."""
    return m / (2 * np.pi * (rapidity**2 + np.maximum(m, 1) ** 2 / 4))


def scattered(m, rapidity, functions):
    """Σ_l ∫ T_ml(λ − λ') f_l(λ') dλ', where T_ml = a_|m−l| + 2a_{|m−l|+2} + … + a_{m+l}."""
    shift, lowest = rapidity - RAPIDITIES, abs(LENGTHS - m)
    inner = sum(2 * lorentzian(lowest + 2 * k, shift) * (k < LENGTHS) for k in range(1, m))
    kernel = lorentzian(lowest, shift) + inner + lorentzian(LENGTHS + m, shift)
    return (kernel * functions * MEASURE).sum()


@pytest.mark.parametrize("lines", LINES)
@pytest.mark.parametrize(("m", "rapidity"), PROBES)
def test_bethe_yang_and_the_dressed_quasienergy(lines, m, rapidity):
    strings = strings_of(lines, 0.5)
    density = strings.density(LENGTHS, RAPIDITIES)
    total = strings.total_density(m, rapidity)
    momentum = np.mean([lorentzian(m, rapidity - nu) for nu in lines.inhomogeneities])
    assert total + scattered(m, rapidity, density) == pytest.approx(momentum, abs=1e-10)

    current = density * strings.velocity(LENGTHS, RAPIDITIES)
    dressed = total * strings.velocity(m, rapidity) + scattered(m, rapidity, current)
    energy = (lorentzian(m, rapidity - lines.a) - lorentzian(m, rapidity - lines.b)) / 3
    assert dressed == pytest.approx(energy, abs=1e-10)


@pytest.mark.parametrize("mu", [0.5, 2])
@pytest.mark.parametrize(("m", "rapidity"), PROBES)
def test_the_occupancy_and_dressing_equations(mu, m, rapidity):
    strings = strings_of(LINES[0], mu)
    filled = strings.occupation(LENGTHS)
    pseudoenergy = math.log(1 / strings.occupation(m) - 1)
    assert pseudoenergy == pytest.approx(mu * m - scattered(m, rapidity, np.log1p(-filled)), 1e-9)
    screening = scattered(m, rapidity, filled * strings.dressed_magnetization(LENGTHS))
    assert strings.dressed_magnetization(m) + screening == pytest.approx(m, 1e-9)


@pytest.mark.parametrize("mu", [0.5, 2])
def test_the_strings_hold_all_the_minority_spins(mu):
    magnons = (LENGTHS * strings_of(LINES[1], mu).density(LENGTHS, RAPIDITIES) * MEASURE).sum()
    assert magnons == pytest.approx(1 / (1 + math.exp(mu)), 1e-9)


@pytest.mark.filterwarnings("error")
def test_long_strings_do_not_overflow():
    strings = strings_of(LINES[0], 10)
    assert strings.occupation(1e6) == 0
    assert strings.dressed_magnetization(1e6) == pytest.approx(1e6, abs=1e-3)
    assert strings.total_density(1e6, 0) == pytest.approx(2 / (np.pi * 1e6), 1e-3)
