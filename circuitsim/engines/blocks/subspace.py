"""Which multiplets of a bond to keep: the leading right singular vectors of all blocks together."""

from typing import NamedTuple

import numpy as np

from circuitsim.arrays import Integers, Reals
from circuitsim.engines.blocks.lapack import (
    ADJOINT,
    AS_IS,
    decompose,
    diagonalise_gram,
    internal,
    multiply,
    orthonormalise,
)
from circuitsim.engines.blocks.tables import Fusion
from circuitsim.engines.blocks.tensors import BlockMatrix, block, empty_matrix
from circuitsim.engines.singular_values import cut_level

# A sketch this much wider than the states expected discards within a few percent of the optimum.
OVERSAMPLING, SPARE_STATES = 1.15, 3
# A block with no more rows than this is decomposed whole, since a sketch would save nothing.
SMALL_BLOCK = 8
# A sketch squares singular values, and cannot resolve those this far below the largest.
SKETCH_RESOLUTION = 3e-8
# Added to the overlap of each column with itself, this lets Cholesky's method pass dependent ones.
SHIFT = 1e-13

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
def exact_subspace(matrix: BlockMatrix, fusion: Fusion, capacity: int, floor: float) -> Subspace:
    """The best `capacity` states above `floor`."""
    vectors, spectra, widths = _workspace(matrix)
    for c in range(len(widths)):
        widths[c] = min(matrix.rows[c, -1], matrix.columns[c, -1])
        given, found, failures = block(matrix, c), block(vectors, c), 0
        while widths[c] and not decompose(matrix.parts[c], given, found, spectra[c], failures > 0):
            failures += 1
            if failures == 2:
                raise np.linalg.LinAlgError("the SVD did not converge")
    kept, values, level = _cut(spectra, widths, fusion, capacity, floor)
    return Subspace(vectors, kept, values, level)


@internal
def sketched_subspace(
    matrix: BlockMatrix, norms: Reals, old: Integers, fusion: Fusion, capacity: int, floor: float
) -> tuple[Subspace, bool]:
    """Nearly the best `capacity` states above `floor`, and False if only the SVD can find them.

    `norms` are the squared norms of each block's columns, and `old` a leg of the bond as it was.
    A sketch that proves too narrow is widened.
    """
    vectors, spectra, widths = _workspace(matrix)
    wanted, failed = _expected_bond(matrix, old, fusion, capacity), False
    while True:
        for c in range(len(widths)):
            if wanted[c] and matrix.starts[c] < matrix.starts[c + 1]:
                width = int(OVERSAMPLING * wanted[c]) + SPARE_STATES
                given, found = block(matrix, c), block(vectors, c)
                widths[c] = _sketch(matrix.parts[c], given, norms[c], width, found, spectra[c])
                failed |= widths[c] == 0
        kept, values, level = _cut(spectra, widths, fusion, capacity, floor)
        failed |= level < SKETCH_RESOLUTION * values[0]
        settled = True
        for c in range(len(widths)):
            wanted[c], width, columns = 0, widths[c], matrix.columns[c, -1]
            if width < min(matrix.rows[c, -1], columns):
                missed = 0.0
                for j in range(columns):
                    missed += norms[c, j] - (spectra[c, j] ** 2 if j < width else 0.0)
                # It has no state to spare, or misses more than states below the level can hold.
                missed *= fusion.shares[c] / fusion.counts[c] / (columns if width else 1)
                if (width and kept[c] > width - 2) or missed > level * level:
                    wanted[c], settled = 3 * width // 2 + 1, False
        if settled or failed:
            return Subspace(vectors, kept, values, level), not failed


@internal
def _workspace(matrix: BlockMatrix) -> tuple[BlockMatrix, Reals, Integers]:
    """For the vectors and the singular values of each block, and how many of them are known."""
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


@internal
def _sketch(
    parts: int, matrix: Reals, norms: Reals, width: int, vectors: Reals, values: Reals
) -> int:
    """Write the spectrum of P†·matrix, and return its length, which is 0 if LAPACK fails.

    P is an orthonormal basis of the `width` heaviest columns. The columns belong to Schmidt states
    of falling weight, so those nearly span the leading singular vectors. That leaves an
    eigenproblem of size `width`, and matrix products.
    """
    height, columns = len(matrix), matrix.shape[1] // parts
    span, width = matrix, min(width, columns)
    if height > SMALL_BLOCK and height > 1.25 * width:
        order = _descending_order(norms[:columns])
        chosen = _take_columns(parts, matrix, order[:width])
        projected = np.empty((width, columns * parts))
        multiply(parts, chosen, ADJOINT, matrix, AS_IS, projected)
        overlaps = _take_columns(parts, projected, order[:width])
        for i in range(width):
            overlaps[i, i * parts] = overlaps[i, i * parts] * (1 + SHIFT) or 1.0
        if orthonormalise(parts, overlaps, projected):
            span = projected
    width = len(span)
    rotation = np.empty((width, width * parts))
    if not diagonalise_gram(parts, span, rotation, values):
        return 0
    for i in range(width):
        values[i] = np.sqrt(max(-values[i], 0.0))
        scale = 1 / values[i] if values[i] else 0.0
        for j in range(width * parts):
            rotation[i, j] *= scale
    multiply(parts, rotation, AS_IS, span, AS_IS, vectors[:width])
    return width


@internal
def _take_columns(parts: int, matrix: Reals, columns: Integers) -> Reals:
    taken = np.empty((len(matrix), len(columns) * parts))
    for i in range(len(matrix)):
        if parts == 1:
            for j in range(len(columns)):
                taken[i, j] = matrix[i, np.uint64(columns[j])]
        else:
            for j in range(len(columns)):
                taken[i, 2 * j] = matrix[i, np.uint64(2 * columns[j])]
                taken[i, 2 * j + 1] = matrix[i, np.uint64(2 * columns[j] + 1)]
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
    order, values = _descending_order(scaled), np.empty(len(scaled))
    for i in range(len(values)):
        values[i] = scaled[order[i]]
    level, kept = _cut_level(values, capacity, floor), np.zeros(len(widths), np.int64)
    for i in range(size):
        kept[owners[i]] += scaled[i] > level
    for c in range(len(widths)):
        kept[c] //= fusion.counts[c]
    return kept, values, level


@internal
def _descending_order(values: Reals) -> Integers:
    """By counting, which at these sizes runs as fast as a sort and compiles much faster."""
    order = np.zeros(len(values), np.int64)
    for i in range(len(values)):
        value, earlier, later, place = values[i], values[:i], values[i:], 0
        for j in range(len(earlier)):
            place += earlier[j] >= value
        for j in range(len(later)):
            place += later[j] > value
        order[place] = i
    return order
