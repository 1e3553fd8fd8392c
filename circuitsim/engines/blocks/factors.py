"""From θ to the matrix that is decomposed, and from its kept vectors back to two sites.

The first `protected` blocks of θ hold the reduced states of the two halves of the chain, a in
column 0 and b in row 0. They are set aside, and become the first state of the new bond.
"""

import numpy as np

from circuitsim.arrays import Integers, Reals
from circuitsim.engines.blocks.lapack import ADJOINT, AS_IS, entry_point, internal, multiply
from circuitsim.engines.blocks.tables import Fusion
from circuitsim.engines.blocks.tensors import BlockMatrix, block, empty_matrix, plain_leg


@internal
def correlations(
    theta: BlockMatrix, weights: Reals, fusion: Fusion, protected: int
) -> tuple[BlockMatrix, Reals, float]:
    """C = θ − a·bᵀ with its west bond weighted, the squared norms of its columns, and its weight.

    θ is left as C, but for a and b themselves.
    """
    for c in range(protected):
        matrix = block(theta, c)
        b = matrix[0, 1:]
        for i in range(1, len(matrix)):
            a, row = matrix[i, 0], matrix[i, 1:]
            for j in range(len(row)):
                row[j] -= a * b[j]
    weighted = empty_matrix(theta.rows, theta.columns, theta.parts)
    norms, total = _weigh(theta, weights, fusion, protected, weighted)
    return weighted, norms, total


@internal
def factors(
    theta: BlockMatrix,
    vectors: BlockMatrix,
    kept: Integers,
    weights: Reals,
    fusion: Fusion,
    protected: int,
) -> tuple[BlockMatrix, BlockMatrix, Reals, float]:
    """The sites (a, C·V) and (b, V†), the weights of their bond, and the weight that C·V holds."""
    bond, size = np.zeros((len(kept), 2), np.int64), 0
    for c in range(len(kept)):
        bond[c, 1] = kept[c] + (c < protected)
        size += bond[c, 1]
    bond = plain_leg(bond)
    west = empty_matrix(theta.rows, bond, theta.parts)
    east = empty_matrix(bond, theta.columns, theta.parts)
    for c in range(len(bond)):
        old, found, left, right = block(theta, c), block(vectors, c), block(west, c), block(east, c)
        first = int(c < protected)
        for i in range(first, len(right)):
            _copy(found[i - first], right[i])
            if first:
                right[i, 0] = 0.0
        if first:
            _copy(old[0], right[0])
        multiply(theta.parts[c], old, AS_IS, right, ADJOINT, left)
        if first:
            for j in range(left.shape[1]):
                left[0, j] = 0.0
            for i in range(len(left)):
                left[i, 0] = old[i, 0]

    weighted = empty_matrix(theta.rows, bond, theta.parts)
    norms, held = _weigh(west, weights, fusion, protected, weighted)
    new_weights, size = np.empty(size), 0
    for c in range(len(bond)):
        for j in range(bond[c, 1]):
            new_weights[size] = 1.0 if c < protected and j == 0 else np.sqrt(norms[c, j])
            size += 1
    return west, east, new_weights, held


@entry_point
def strongest_correlation(bond: Integers, weights: Reals, fusion: Fusion, protected: int) -> float:
    """The largest weight on a bond, other than those of its protected states."""
    strongest, first = 0.0, 0
    for c in range(len(bond)):
        scale = np.sqrt(fusion.shares[c] / fusion.counts[c])
        for i in range(int(c < protected), bond[c, 1]):
            strongest = max(strongest, scale * weights[first + i])
        first += bond[c, 1]
    return strongest


@internal
def _weigh(
    matrix: BlockMatrix, weights: Reals, fusion: Fusion, protected: int, weighted: BlockMatrix
) -> tuple[Reals, float]:
    """Scale each row by the weight of its state on the west bond, and leave out a and b.

    Returns the squared norms of the columns, block by block, and the weight of the whole.
    """
    rows, sectors, widest = matrix.rows, len(matrix.starts) - 1, 0
    first_states = np.zeros(len(fusion.west) + 1, np.int64)
    for c in range(len(rows)):
        first_states[c + 1] = first_states[c] + rows[c, 1]
    for c in range(sectors):
        widest = max(widest, matrix.columns[c, -1] * matrix.parts[c])
    norms, total = np.zeros((sectors, widest)), 0.0
    for c in range(sectors):
        old, new, squares = block(matrix, c), block(weighted, c), norms[c]
        for s in range(rows.shape[1] - 1):
            for i in range(rows[c, s], rows[c, s + 1]):
                weight = weights[first_states[fusion.west[c, s]] + i - rows[c, s]]
                if c < protected and i == 0:
                    weight = 0.0
                source, target = old[i], new[i]
                for j in range(len(source)):
                    value = weight * source[j]
                    target[j] = value
                    squares[j] += value * value
                if c < protected:
                    target[0] = squares[0] = 0.0
        for j in range(matrix.columns[c, -1]):
            if matrix.parts[c] == 2:
                squares[j] = squares[2 * j] + squares[2 * j + 1]
            total += fusion.shares[c] * squares[j]
    return norms, total


@internal
def _copy(source: Reals, target: Reals) -> None:
    for j in range(len(source)):
        target[j] = source[j]
