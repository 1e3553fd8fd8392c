"""From θ to the matrix that is decomposed, and from its kept vectors back to two sites.

The first `protected` blocks of θ hold the reduced states of the two halves of the chain, a in
column 0 and b in row 0. They are set aside, and become the first state of the new bond.
"""

from typing import NamedTuple

import numpy as np

from circuitsim.arrays import Integers, Reals
from circuitsim.engines.blocks.kernels import brief_entry_point, internal
from circuitsim.engines.blocks.lapack import ADJOINT, AS_IS, copy, multiply
from circuitsim.engines.blocks.tables import Fusion
from circuitsim.engines.blocks.tasks import threaded
from circuitsim.engines.blocks.tensors import BlockMatrix, block, empty_matrix, plain_leg

# So many random vectors measure a discarded weight to a few percent.
PROBES = 8
# In so many leading vectors of each block, entries below this size are summed apart from the rest.
HEAVY_VECTORS, TINY_ENTRY = 8, 1e-2


class Correlations(NamedTuple):
    """C = θ − a·bᵀ. By block: the `weights` of its rows, and the squared `norms` of its columns
    under those weights, which add up to `total`.
    """

    matrix: BlockMatrix
    weights: Reals
    norms: Reals
    total: float


@internal
def set_aside(theta: BlockMatrix, protected: int) -> Reals:
    """Turn θ into C, and return a and b, end to end, for each protected block."""
    halves = np.empty((protected, _longest(theta.rows) + _longest(theta.columns)))
    for c in range(protected):
        matrix = block(theta, c)
        b = matrix[0]
        copy(b, halves[c, len(matrix) :])
        for i in range(len(matrix) - 1, -1, -1):
            a, row = matrix[i, 0], matrix[i]
            halves[c, i] = a
            for j in range(len(row)):
                row[j] = row[j] - a * b[j] if i else 0
            row[0] = 0
    return halves


@internal
def weighted(matrix: BlockMatrix, weights: Reals, fusion: Fusion, threads: int) -> Correlations:
    """Give each row of C the weight of its state on the west bond."""
    rows, sectors = matrix.rows, len(matrix.starts) - 1
    first_states = np.zeros(len(rows) + 1, np.int64)
    for c in range(len(rows)):
        first_states[c + 1] = first_states[c] + rows[c, 1]
    by_row = np.empty((sectors, _longest(rows)))
    for c in range(sectors):
        for s in range(rows.shape[1] - 1):
            for i in range(rows[c, s + 1] - rows[c, s]):
                by_row[c, rows[c, s] + i] = weights[first_states[fusion.west[c, s]] + i]
    norms = np.zeros((sectors, 2 * _longest(matrix.columns)))
    _weigh_block(sectors, threads, (matrix, by_row, norms))
    return Correlations(matrix, by_row, norms, _total(norms, matrix.columns, fusion))


@internal
def factors(
    correlations: Correlations,
    halves: Reals,
    vectors: BlockMatrix,
    kept: Integers,
    fusion: Fusion,
    threads: int,
) -> tuple[BlockMatrix, BlockMatrix, Reals, float]:
    """The sites (a, C·V) and (b, V†), the weights of their bond, and the weight that C·V holds."""
    matrix, protected = correlations.matrix, len(halves)
    bond, size = np.zeros((len(kept), 2), np.int64), 0
    for c in range(len(kept)):
        bond[c, 1] = kept[c] + (c < protected)
        size += bond[c, 1]
    bond = plain_leg(bond)
    west = empty_matrix(matrix.rows, bond, matrix.parts)
    east = empty_matrix(bond, matrix.columns, matrix.parts)
    norms = np.zeros((len(bond), 2 * _longest(bond)))
    _factor_block(len(bond), threads, (correlations, halves, vectors, west, east, norms))

    weights, size = np.empty(size), 0
    for c in range(len(bond)):
        for j in range(bond[c, 1]):
            weights[size] = 1.0 if c < protected and j == 0 else np.sqrt(norms[c, j])
            size += 1
    return west, east, weights, _total(norms, bond, fusion)


@internal
def probed_loss(
    correlations: Correlations, vectors: BlockMatrix, kept: Integers, fusion: Fusion, threads: int
) -> float:
    """The weight of C·(1 − V·V†), from its action on random vectors.

    In single precision, the difference of the weights of C and C·V would be lost in rounding.
    """
    losses, lost = np.zeros(len(kept)), 0.0
    _probe_block(len(kept), threads, (correlations, vectors, kept, losses))
    for c in range(len(kept)):
        lost += fusion.shares[c] * losses[c]
    return lost


@brief_entry_point
def strongest_correlation(bond: Integers, weights: Reals, fusion: Fusion, protected: int) -> float:
    """The largest weight on a bond, other than those of its protected states."""
    strongest, first = 0.0, 0
    for c in range(len(bond)):
        scale = np.sqrt(fusion.shares[c] / fusion.counts[c])
        for i in range(int(c < protected), bond[c, 1]):
            strongest = max(strongest, scale * weights[first + i])
        first += bond[c, 1]
    return strongest


@threaded
def _weigh_block(c: int, matrix: BlockMatrix, weights: Reals, norms: Reals) -> None:
    _column_norms(matrix.parts[c], block(matrix, c), weights[c], norms[c])


@threaded
def _factor_block(
    c: int,
    correlations: Correlations,
    halves: Reals,
    vectors: BlockMatrix,
    west: BlockMatrix,
    east: BlockMatrix,
    norms: Reals,
) -> None:
    matrix, left, right = block(correlations.matrix, c), block(west, c), block(east, c)
    first, parts = int(c < len(halves)), west.parts[c]
    copy(block(vectors, c)[: len(right) - first], right[first:])
    if first:
        for i in range(len(right)):
            right[i, 0] = 0.0
        for j in range(right.shape[1]):
            right[0, j] = 0.0
    _project(parts, matrix, right, left)
    _column_norms(parts, left, correlations.weights[c], norms[c])
    if first:
        for i in range(len(left)):
            left[i, 0] = halves[c, i]
        for j in range(right.shape[1]):
            right[0, j] = halves[c, len(left) + j]


@internal
def _project(parts: int, matrix: Reals, vectors: Reals, projected: Reals) -> None:
    """Write C·V, from the rows of V†.

    The heaviest vectors have a few large entries and many tiny ones, whose terms all have one
    sign. A sum in single precision would drop those, and so damp the slowest correlations at
    every update.
    """
    count, width = vectors.shape
    heavy = min(count, HEAVY_VECTORS) if matrix.itemsize == 4 else 0
    factor = np.empty((count + heavy, width), matrix.dtype)
    copy(vectors, factor)
    for i in range(heavy):
        for j in range(width):
            tiny = vectors[i, j] if abs(vectors[i, j]) < TINY_ENTRY else 0.0
            factor[i, j], factor[count + i, j] = vectors[i, j] - tiny, tiny
    product = np.empty((len(matrix), len(factor) * parts), matrix.dtype)
    multiply(parts, matrix, AS_IS, factor, ADJOINT, product)
    for i in range(len(matrix)):
        row, large, small = projected[i], product[i], product[i, count * parts :]
        for j in range(len(row)):
            row[j] = large[j]
        for j in range(len(small)):
            row[j] += small[j]


@threaded
def _probe_block(
    c: int, correlations: Correlations, vectors: BlockMatrix, kept: Integers, losses: Reals
) -> None:
    matrix, parts = block(correlations.matrix, c), vectors.parts[c]
    found, width = block(vectors, c)[: kept[c]], matrix.shape[1]
    probes = _random_signs(PROBES * width).reshape((PROBES, width))
    overlaps, held = np.empty((PROBES, len(found) * parts)), np.empty((PROBES, width))
    multiply(parts, probes, AS_IS, found, ADJOINT, overlaps)
    multiply(parts, overlaps, AS_IS, found, AS_IS, held)
    rest = np.empty((PROBES, width), matrix.dtype)
    for i in range(PROBES):
        for j in range(width):
            rest[i, j] = probes[i, j] - held[i, j]
    images, norms = np.empty((len(matrix), PROBES * parts), matrix.dtype), np.zeros(2 * PROBES)
    multiply(parts, matrix, AS_IS, rest, ADJOINT, images)
    _column_norms(parts, images, correlations.weights[c], norms)
    for j in range(PROBES):
        losses[c] += norms[j] / (PROBES * parts)


@internal
def _random_signs(count: int) -> Reals:
    """Random signs from Lehmer's generator, so that runs repeat exactly."""
    signs, state, modulus = np.empty(count), 1, 2**31 - 1
    for i in range(count):
        state *= 48271
        state = (state & modulus) + (state >> 31)  # the remainder, without a division
        state -= modulus if state >= modulus else 0
        signs[i] = 2 * (state >> 30) - 1
    return signs


@internal
def _column_norms(parts: int, matrix: Reals, weights: Reals, squares: Reals) -> None:
    """Add the squared norms to `squares`, which needs room for each part of each column."""
    for i in range(len(matrix)):
        weight, row = weights[i], matrix[i]
        for j in range(len(row)):
            squares[j] += (weight * row[j]) ** 2
    if parts == 2:
        for j in range(matrix.shape[1] // 2):
            squares[j] = squares[2 * j] + squares[2 * j + 1]


@internal
def _total(norms: Reals, columns: Integers, fusion: Fusion) -> float:
    total = 0.0
    for c in range(len(norms)):
        for j in range(columns[c, -1]):
            total += fusion.shares[c] * norms[c, j]
    return total


@internal
def _longest(leg: Integers) -> int:
    longest = 0
    for c in range(len(leg)):
        longest = max(longest, leg[c, -1])
    return longest
