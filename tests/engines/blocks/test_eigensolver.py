"""The eigensolver, against numpy's and against the singular values of graded matrices."""

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from circuitsim.engines.blocks import eigensolver

kernel = numba.njit(lambda *arguments: eigensolver.diagonalise(*arguments))


def solved(gram):
    """The eigenvalues and U† of a matrix, of which the solver sees only the upper triangle."""
    matrix, values = np.triu(gram), np.empty(len(gram))
    assert kernel(2 if np.iscomplexobj(gram) else 1, matrix.view(float), values, 2e-16)
    return values, matrix


def assert_solves(gram):
    (values, rows), noise = solved(gram), 1e-13 * abs(gram).max()
    np.testing.assert_allclose(values, np.linalg.eigvalsh(gram), rtol=1e-13, atol=noise)
    np.testing.assert_allclose(rows @ rows.conj().T, np.eye(len(gram)), atol=1e-13)
    np.testing.assert_allclose(rows @ gram @ rows.conj().T, np.diag(values), atol=10 * noise)


def random(seed, shape, unit):
    rng = np.random.default_rng(seed)
    return rng.normal(size=shape) + unit * rng.normal(size=shape)


UNITS = st.sampled_from([0, 1j])


@given(st.integers(0, 999), st.integers(1, 40), st.integers(1, 60), UNITS, st.integers(-140, 140))
@pytest.mark.slow
def test_any_rank_and_any_scale(seed, size, rank, unit, exponent):
    rows = 10.0**exponent * random(seed, (size, rank), unit)
    assert_solves(-rows @ rows.conj().T)


@given(st.integers(0, 999), st.lists(st.sampled_from([0, 1e-70, 1e-9, 1, 2]), min_size=1), UNITS)
def test_equal_and_vanishing_eigenvalues(seed, values, unit):
    rotation = np.linalg.qr(random(seed, (len(values),) * 2, unit))[0]
    assert_solves(-np.diag(values) + 0.0 * unit)
    assert_solves(-(rotation * values) @ rotation.conj().T)


@pytest.mark.parametrize("unit", [0, 1j])
@pytest.mark.parametrize("size", [eigensolver.LARGEST_ROTATED, eigensolver.LARGEST_ROTATED + 1])
def test_both_sides_of_the_switch_to_lapack(size, unit):
    rows = random(0, (size, 2 * size), unit)
    assert_solves(-rows @ rows.conj().T)


@pytest.mark.parametrize("unit", [0, 1j])
def test_the_small_eigenvalues_of_a_graded_matrix_keep_their_digits(unit):
    rows = np.geomspace(1, 1e-8, 60)[:, None] * random(1, (60, 150), unit)
    values, _ = solved(-rows @ rows.conj().T)
    np.testing.assert_allclose(np.sqrt(-values), np.linalg.svd(rows, compute_uv=False), rtol=1e-7)
