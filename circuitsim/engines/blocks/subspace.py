"""Which multiplets of a bond to keep: the leading right singular vectors of all blocks together."""

from typing import NamedTuple

import numpy as np

from circuitsim.arrays import Integers, Reals
from circuitsim.engines.blocks.eigensolver import descending_order, diagonalise
from circuitsim.engines.blocks.factors import Correlations
from circuitsim.engines.blocks.kernels import internal
from circuitsim.engines.blocks.lapack import (
    ADJOINT,
    AS_IS,
    copy,
    decompose,
    multiply,
    negated_gram,
    normalise,
    orthonormalise,
)
from circuitsim.engines.blocks.tables import Fusion
from circuitsim.engines.blocks.tasks import threaded
from circuitsim.engines.blocks.tensors import BlockMatrix, block, empty_matrix
from circuitsim.engines.singular_values import cut_level

# A sketch this much wider than the states expected discards within a few percent of the optimum.
OVERSAMPLING, SPARE_STATES = 1.15, 3
# A block with no more rows than this is decomposed whole, since a sketch would save nothing.
SMALL_BLOCK = 8
# A sketch squares singular values, and cannot resolve those this far below the largest.
SKETCH_RESOLUTION = 3e-8
# Single precision blurs the weight of a block by less than this fraction.
SINGLE_BLUR = 2e-6
# Eigenvectors need be no more exact than the entries of their matrix.
SINGLE_TOLERANCE, DOUBLE_TOLERANCE = 1e-8, 2e-16
# In place of the number of a block's singular values, where LAPACK gave up.
FAILED = -1

_cut_level = internal(cut_level)


class Subspace(NamedTuple):
    """The first `kept[c]` rows of block c of `vectors` are rows of V†.

    They are those whose `values` lie above `level`. A value is a singular value, scaled to the
    weight that its multiplet has for each unit of `max_bond`, and repeated for each such unit.
    """

    vectors: BlockMatrix
    kept: Integers
    values: Reals
    level: float


@internal
def exact_subspace(
    correlations: Correlations, fusion: Fusion, capacity: int, floor: float, threads: int
) -> Subspace:
    """The best `capacity` states above `floor`."""
    vectors, spectra, widths = _workspace(correlations.matrix)
    _decompose_block(len(widths), threads, (correlations, vectors, spectra, widths))
    for width in widths:
        if width == FAILED:
            raise np.linalg.LinAlgError("the SVD did not converge")
    kept, values, level = _cut(spectra, widths, fusion, capacity, floor)
    return Subspace(vectors, kept, values, level)


@internal
def sketched_subspace(
    correlations: Correlations,
    old: Integers,
    fusion: Fusion,
    capacity: int,
    floor: float,
    threads: int,
) -> tuple[Subspace, bool]:
    """Nearly the best `capacity` states above `floor`, and False if only the SVD can find them.

    `old` is a leg of the bond as it was. A sketch that proves too narrow is widened.
    """
    matrix, norms = correlations.matrix, correlations.norms
    vectors, spectra, widths = _workspace(matrix)
    wanted, failed = _expected_bond(matrix, old, fusion, capacity), False
    blur = SINGLE_BLUR if matrix.flat.itemsize == 4 else 0.0
    sizes = np.empty(len(widths))
    for c in range(len(widths)):
        sizes[c] = matrix.starts[c + 1] - matrix.starts[c]
    order = descending_order(sizes)
    while True:
        _sketch_block(len(order), threads, (order, correlations, wanted, vectors, spectra, widths))
        for c in range(len(widths)):
            if widths[c] == FAILED:
                widths[c], failed = 0, True
        kept, values, level = _cut(spectra, widths, fusion, capacity, floor)
        failed |= level < SKETCH_RESOLUTION * values[0]
        settled = True
        for c in range(len(widths)):
            wanted[c], width, columns = 0, widths[c], matrix.columns[c, -1]
            if width < min(matrix.rows[c, -1], columns):
                missed = 0.0
                for j in range(columns):
                    missed += (1 - blur) * norms[c, j] - (spectra[c, j] ** 2 if j < width else 0.0)
                # It has no state to spare, or misses more than states below the level can hold.
                missed *= fusion.shares[c] / fusion.counts[c] / (columns if width else 1)
                if (width and kept[c] > width - 2) or missed > level * level:
                    wanted[c], settled = 3 * width // 2 + 1, False
        if settled or failed:
            return Subspace(vectors, kept, values, level), not failed


@internal
def _workspace(matrix: BlockMatrix) -> tuple[BlockMatrix, Reals, Integers]:
    """Room for each block's vectors and singular values, and the number that are known."""
    sectors, tallest = len(matrix.starts) - 1, 0
    for c in range(sectors):
        tallest = max(tallest, matrix.rows[c, -1])
    vectors = empty_matrix(matrix.rows, matrix.columns, matrix.parts)
    return vectors, np.zeros((sectors, tallest)), np.zeros(sectors, np.int64)


@internal
def _expected_bond(matrix: BlockMatrix, old: Integers, fusion: Fusion, capacity: int) -> Integers:
    """A full bond changes little, and a growing one catches up with the bonds beside it."""
    size, expected = 0, np.zeros(len(matrix.starts) - 1, np.int64)
    for c in range(len(old)):
        size += old[c, 1] * fusion.counts[c]
    for c in range(len(expected)):
        expected[c] = old[c, 1] if c < len(old) else 0
        if size <= 0.9 * capacity:
            expected[c] = max(expected[c], max(matrix.rows[c, 1], matrix.columns[c, 1]))
    return expected


@threaded
def _decompose_block(
    c: int, correlations: Correlations, vectors: BlockMatrix, spectra: Reals, widths: Integers
) -> None:
    matrix, parts = block(correlations.matrix, c), vectors.parts[c]
    widths[c], failures = min(len(matrix), matrix.shape[1] // parts), 0
    while widths[c] > 0:
        whole = np.empty(matrix.shape)
        _scale_rows(matrix, correlations.weights[c], 1.0, whole)
        if decompose(parts, whole, block(vectors, c), spectra[c], failures > 0):
            return
        failures += 1
        if failures == 2:
            widths[c] = FAILED


@threaded
def _sketch_block(
    i: int,
    order: Integers,
    correlations: Correlations,
    wanted: Integers,
    vectors: BlockMatrix,
    spectra: Reals,
    widths: Integers,
) -> None:
    """Find the spectrum of P†·C, where P is an orthonormal basis of the heaviest columns of C.

    The columns belong to Schmidt states of falling weight, so those nearly span the leading
    singular vectors. That leaves a small eigenproblem, and matrix products. P is found in double
    precision, since otherwise the heaviest singular vectors would leak into every row of P†·C.
    """
    c = order[i]
    matrix, parts = block(correlations.matrix, c), vectors.parts[c]
    if not wanted[c] or not matrix.size:
        return
    weights, found = correlations.weights[c], block(vectors, c)
    height, columns = len(matrix), matrix.shape[1] // parts
    width = min(int(OVERSAMPLING * wanted[c]) + SPARE_STATES, columns)
    if height > SMALL_BLOCK and height > 1.25 * width:
        norms = correlations.norms[c, :columns]
        heaviest = descending_order(norms)[:width]
        basis = _take_columns(parts, matrix, weights, heaviest)
        if orthonormalise(parts, basis):
            unit = np.sqrt(norms[heaviest[0]]) or 1.0  # A weak signal's square would underflow.
            factor = np.empty(basis.shape, matrix.dtype)
            _scale_rows(basis, weights, 1 / unit, factor)
            projected = np.empty((width, matrix.shape[1]), matrix.dtype)
            multiply(parts, factor, ADJOINT, matrix, AS_IS, projected)
            widths[c] = _right_vectors(parts, projected, unit, found, spectra[c])
            return
    whole = np.empty(matrix.shape)
    _scale_rows(matrix, weights, 1.0, whole)
    widths[c] = _right_vectors(parts, whole, 1.0, found, spectra[c])


@internal
def _right_vectors(parts: int, rows: Reals, unit: float, vectors: Reals, values: Reals) -> int:
    """Write V† and the singular values of `unit`·`rows`, and return their number."""
    gram = negated_gram(parts, rows)
    rotation, scales = np.empty(gram.shape), np.empty(len(rows))
    copy(gram, rotation)
    tolerance = SINGLE_TOLERANCE if rows.itemsize == 4 else DOUBLE_TOLERANCE
    if not diagonalise(parts, rotation, values, tolerance):
        return FAILED
    for i in range(len(rows)):
        value = np.sqrt(max(-values[i], 0.0))
        values[i], scales[i] = unit * value, 1 / value if value else 0.0
    _scale_rows(rotation, scales, 1.0, gram)
    found = np.empty(rows.shape, rows.dtype)
    multiply(parts, gram, AS_IS, rows, AS_IS, found)
    copy(found, vectors)
    if rows.itemsize == 4:
        # Sums in single precision lose their smallest terms, which leaves every vector too long
        # by some 1e-6. Unlike other rounding, that would add up from one update to the next.
        normalise(vectors[: len(rows)])
    return len(rows)


@internal
def _scale_rows(matrix: Reals, weights: Reals, factor: float, scaled: Reals) -> None:
    for i in range(len(matrix)):
        weight = factor * weights[i]
        for j in range(matrix.shape[1]):
            scaled[i, j] = weight * matrix[i, j]


@internal
def _take_columns(parts: int, matrix: Reals, weights: Reals, columns: Integers) -> Reals:
    taken = np.empty((len(matrix), len(columns) * parts))
    for i in range(len(matrix)):
        weight = weights[i]
        if parts == 1:
            for j in range(len(columns)):
                taken[i, j] = weight * matrix[i, np.uint64(columns[j])]
        else:
            for j in range(len(columns)):
                taken[i, 2 * j] = weight * matrix[i, np.uint64(2 * columns[j])]
                taken[i, 2 * j + 1] = weight * matrix[i, np.uint64(2 * columns[j] + 1)]
    return taken


@internal
def _cut(
    spectra: Reals, widths: Integers, fusion: Fusion, capacity: int, floor: float
) -> tuple[Integers, Reals, float]:
    """The `kept`, `values` and `level` of a `Subspace`, from the singular values of each block."""
    size = 0
    for c in range(len(widths)):
        size += widths[c] * fusion.counts[c]
    scaled, owners, size = np.zeros(max(size, 1)), np.zeros(max(size, 1), np.int64), 0
    for c in range(len(widths)):
        scale = np.sqrt(fusion.shares[c] / fusion.counts[c])
        for i in range(widths[c] * fusion.counts[c]):
            scaled[size], owners[size] = scale * spectra[c, i // fusion.counts[c]], c
            size += 1
    order, values = descending_order(scaled), np.empty(len(scaled))
    for i in range(len(values)):
        values[i] = scaled[order[i]]
    level, kept = _cut_level(values, capacity, floor), np.zeros(len(widths), np.int64)
    for i in range(size):
        kept[owners[i]] += scaled[i] > level
    for c in range(len(widths)):
        kept[c] //= fusion.counts[c]
    return kept, values, level
