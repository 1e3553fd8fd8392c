"""The sketch, against the SVD."""

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from circuitsim.engines.blocks import lapack, subspace
from circuitsim.engines.blocks.factors import Correlations
from circuitsim.engines.blocks.symmetries import symmetry_of
from circuitsim.engines.blocks.tables import tables
from circuitsim.engines.blocks.tensors import empty_matrix

U1 = tables(symmetry_of("u1", "spin"), 4).fusion


def for_python(kernel):
    return numba.njit(lambda *arguments: kernel(*arguments))


exact_kernel = for_python(subspace.exact_subspace)
sketch_kernel = for_python(subspace.sketched_subspace)
decompose = for_python(lapack.decompose)


def unweighted(matrix, norms):
    return Correlations(matrix, np.ones((len(norms), matrix.rows.max())), norms, 0.0)


def exact_subspace(matrix, *cut):
    return exact_kernel(unweighted(matrix, np.zeros((len(matrix.rows), 1))), *cut, 1)


def sketched_subspace(matrix, norms, *cut):
    return sketch_kernel(unweighted(matrix, norms), *cut, 1)


def leg(sizes):
    return np.array([(0, size) for size in sizes])


def entries(matrix, c):
    flat = matrix.flat[matrix.starts[c] : matrix.starts[c + 1]]
    return flat.view(complex if matrix.parts[c] == 2 else float).reshape(matrix.rows[c, -1], -1)


def matrix_of(blocks, fusion=U1):
    rows, columns = (leg(each.shape[axis] for each in blocks) for axis in (0, 1))
    matrix = empty_matrix(rows, columns, fusion.parts)
    norms = np.zeros((len(blocks), columns.max()))
    for c, each in enumerate(blocks):
        entries(matrix, c)[:] = each
        norms[c, : each.shape[1]] = np.sum(abs(each) ** 2, axis=0)
    return matrix, norms


def residual(matrix, subspace):
    lost = []
    for c, kept in enumerate(subspace.kept.tolist()):
        whole, rows = entries(matrix, c), entries(subspace.vectors, c)[:kept]
        lost.append(np.sum(abs(whole - whole @ rows.conj().T @ rows) ** 2))
    return 2 * sum(lost) - lost[0]


@given(st.integers(0, 1000), st.lists(st.integers(0, 30), min_size=3, max_size=3))
@pytest.mark.slow
def test_it_discards_little_more_than_the_svd_however_wrong_the_guess(seed, guess):
    rng = np.random.default_rng(seed)

    def graded(size, unit):
        weights = 1 / np.arange(1, size + 1) ** 1.5
        entries = rng.normal(size=(size, size)) + unit * rng.normal(size=(size, size))
        return rng.permutation(weights)[:, None] * entries * rng.permutation(weights)

    matrix, norms = matrix_of([graded(80, 0), graded(60, 1j), 0.01 * graded(20, 1j)])
    sketch, _ = sketched_subspace(matrix, norms, leg([guess[0] + 1, *guess[1:]]), U1, 60, 1e-6)
    assert sketch.kept @ [1, 2, 2] <= 60
    assert residual(matrix, sketch) < 1.6 * residual(matrix, exact_subspace(matrix, U1, 60, 0.0))


def test_it_finds_a_faint_direction_that_the_heaviest_columns_lack():
    rng = np.random.default_rng(0)
    faint = np.zeros((60, 60))
    faint[:, :40] = rng.normal(size=(60, 2)) @ rng.normal(size=(2, 40))
    faint[:, 59] = 1e-4 * rng.normal(size=60)
    matrix, norms = matrix_of([faint])
    subspace, _ = sketched_subspace(matrix, norms, leg([2]), U1, 30, 1e-5)
    assert subspace.kept[0] == 3
    assert residual(matrix, subspace) < 1e-12


def test_values_too_small_to_square_are_left_to_the_svd():
    rng = np.random.default_rng(1)
    left, right = (np.linalg.qr(rng.normal(size=(40, 40)))[0] for _ in range(2))
    matrix, norms = matrix_of([left[:, :4] * [1, 1e-4, 1e-9, 1e-12] @ right[:4]])
    assert not sketched_subspace(matrix, norms, leg([4]), U1, 30, 0.0)[1]
    subspace = exact_subspace(matrix, U1, 30, 0.0)
    np.testing.assert_allclose(subspace.values[:4], [1, 1e-4, 1e-9, 1e-12], rtol=1e-3)
    assert subspace.kept[0] == 4


def test_a_sketch_finds_a_direction_beside_columns_that_are_all_alike():
    rng = np.random.default_rng(2)
    alike = np.zeros((60, 60))
    alike[:, :40] = np.outer(rng.normal(size=60), rng.normal(size=40))
    alike[:, 50:] = 1e-3 * np.outer(rng.normal(size=60), rng.normal(size=10))
    matrix, norms = matrix_of([alike])
    subspace, _ = sketched_subspace(matrix, norms, leg([60]), U1, 30, 1e-4)
    assert subspace.kept[0] == 2
    assert residual(matrix, subspace) < 1e-12


def test_a_multiplet_is_ranked_by_the_weight_of_all_its_states():
    su2 = tables(symmetry_of("su2", "spin"), 4).fusion
    matrix, _ = matrix_of([np.diag([1, 0.5]), np.diag([0.1]), np.diag([0.3])], su2)
    assert exact_subspace(matrix, su2, 2, 0.0).kept.tolist() == [1, 0, 1]


@pytest.mark.parametrize("careful", [False, True])
@pytest.mark.parametrize("unit", [0, 1j])
@pytest.mark.parametrize("shape", [(1, 1), (3, 200), (200, 3), (40, 37)])
def test_both_svds_agree_with_numpys(shape, unit, careful):
    rng, size = np.random.default_rng(3), min(shape)
    matrix = rng.normal(size=shape) + unit * rng.normal(size=shape)
    vectors, values = np.empty_like(matrix), np.empty(size)
    given = matrix.copy().view(float)
    assert decompose(2 if unit else 1, given, vectors.view(float), values, careful)
    np.testing.assert_allclose(values, np.linalg.svd(matrix, compute_uv=False))
    images = matrix @ vectors[:size].conj().T
    np.testing.assert_allclose(images.conj().T @ images, np.diag(values**2), atol=1e-10)
