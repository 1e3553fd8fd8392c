"""Eigenvectors of the small Gram matrices of a bond update.

The method is LAPACK's: reflections make the matrix tridiagonal, and the QR iteration diagonal. At
these sizes LAPACK spends its time on calls, on guards against overflow, and on rotations across the
rows in memory. Here the matrix is scaled once, and vector instructions work along whole rows.
Indices in the inner loops are unsigned, which spares the test for a negative one.
"""

import numpy as np

from circuitsim.arrays import Integers, Reals
from circuitsim.engines.blocks.kernels import arithmetic, internal, summing
from circuitsim.engines.blocks.lanes import LANES, padded_zeros, read, write
from circuitsim.engines.blocks.lapack import REAL, divide_and_conquer, tridiagonalise

# Beyond this many rows, LAPACK's divide and conquer is faster.
LARGEST_ROTATED = 160
# Entries this far below the largest count as zero, so that their squares cannot underflow.
NEGLIGIBLE = 1e-50
# An eigenvalue takes about two sweeps. LAPACK too gives up after this many.
MOST_SWEEPS = 30


@internal
def diagonalise(parts: int, matrix: Reals, values: Reals, tolerance: float) -> bool:
    """Write U† over matrix = U·diag(e)·U†, and e into `values`, lowest first. False if it fails.

    Only the upper triangle is read. What is left off the diagonal of U†·matrix·U is about
    `tolerance` times the eigenvalues beside it.
    """
    size, width = matrix.shape
    if size > LARGEST_ROTATED:
        return divide_and_conquer(parts, matrix, values)
    scale = _scale_down(matrix)
    diagonal, beside, rows = np.empty(size), np.zeros(size), padded_zeros(size, width)
    if parts == REAL:
        reflections, factors = _reflect(matrix, diagonal, beside)
        _multiply_reflections(reflections, factors, rows)
    else:
        tridiagonalise(parts, matrix, diagonal, beside)
        for i in range(size):
            for j in range(width):
                rows[i, j] = matrix[i, j]
    if not _iterate(diagonal, beside, rows, tolerance):
        return False
    order = descending_order(diagonal)
    for i in range(size):
        found = order[size - 1 - i]
        values[i] = scale * diagonal[found]
        for j in range(width):
            matrix[i, j] = rows[found, j]
    return True


@internal
def descending_order(values: Reals) -> Integers:
    """The indices of the values, largest first. Equal values stay in their order.

    It counts, which at these sizes runs as fast as a sort and compiles much faster.
    """
    order = np.zeros(len(values), np.int64)
    for i in range(len(values)):
        value, earlier, later, place = values[i], values[:i], values[i:], 0
        for j in range(len(earlier)):
            place += earlier[j] >= value
        for j in range(len(later)):
            place += later[j] > value
        order[place] = i
    return order


@internal
def _scale_down(matrix: Reals) -> float:
    """Divide a definite matrix by its largest entry, which is on the diagonal, and return that."""
    parts, largest = matrix.shape[1] // len(matrix), 0.0
    for i in range(len(matrix)):
        largest = max(largest, abs(matrix[i, i * parts]))
    for i in range(len(matrix)):
        for j in range(matrix.shape[1]):
            matrix[i, j] /= largest or 1.0
    return largest


@summing
def _reflect(matrix: Reals, diagonal: Reals, beside: Reals) -> tuple[Reals, Reals]:
    """Householder's method for a real matrix = Q·T·Qᵀ. Write T's `diagonal`, and what is `beside`.

    Q is a product of reflections 1 − factor·v·vᵀ. Return the vectors v as rows, and the factors.
    """
    size = len(matrix)
    work, reflections = padded_zeros(size, size), padded_zeros(size, size)
    image, factors = padded_zeros(1, size), np.zeros(size)
    for i in range(size):
        for j in range(i, size):
            work[i, j] = work[j, i] = matrix[i, j]
    for i in range(size - 1):
        v, below = reflections[i], i + 1
        head, tail, square = work[i, below], work[i, below + 1 : size], 0.0
        for j in range(len(tail)):
            square += tail[j] * tail[j]
        diagonal[i], beside[i] = work[i, i], head
        if square <= NEGLIGIBLE**2:
            continue
        beside[i] = -np.copysign(np.sqrt(head * head + square), head)
        factor = factors[i] = 1 - head / beside[i]
        v[below], v_tail, unit = 1.0, v[below + 1 :], 1 / (head - beside[i])
        for j in range(len(tail)):
            v_tail[j] = unit * tail[j]

        _combine_rows(work, below, v, factor, image)
        along = 0.0
        for j in range(size):
            along += image[0, j] * v[j]
        for j in range(below - below % LANES, size, LANES):
            write(image, 0, j, read(image, 0, j) - factor / 2 * along * read(reflections, i, j))
        for j in range(below - below % LANES, size, LANES):
            of_v, of_image = read(reflections, i, j), read(image, 0, j)
            for row in range(np.uint64(below), np.uint64(size)):
                write(work, row, j, read(work, row, j) - v[row] * of_image - image[0, row] * of_v)
    diagonal[-1] = work[-1, size - 1]
    return reflections, factors


@internal
def _multiply_reflections(reflections: Reals, factors: Reals, rows: Reals) -> None:
    """Write Qᵀ into `rows`. From the last reflection on, each acts only on the lower right."""
    size = len(rows)
    product, image = padded_zeros(size, size), padded_zeros(1, size)
    for i in range(size):
        product[i, i] = 1.0
    for i in range(size - 2, -1, -1):
        v, below = reflections[i], i + 1
        _combine_rows(product, below, v, factors[i], image)
        for j in range(below - below % LANES, size, LANES):
            of_image = read(image, 0, j)
            for row in range(np.uint64(below), np.uint64(size)):
                write(product, row, j, read(product, row, j) - v[row] * of_image)
    for i in range(size):
        for j in range(size):
            rows[i, j] = product[j, i]


@internal
def _combine_rows(matrix: Reals, first: int, v: Reals, factor: float, image: Reals) -> None:
    """image = factor·vᵀ·matrix from the column `first` on, where v is zero before `first`."""
    odd_one_out = (len(matrix) - first) % 2
    for j in range(first - first % LANES, len(matrix), LANES):
        # Two sums, so that neither has to wait for its last addition.
        even = odd_one_out * v[first] * read(matrix, first, j)
        odd = 0.0 * even
        for row in range(np.uint64(first + odd_one_out), np.uint64(len(matrix)), np.uint64(2)):
            following = row + np.uint64(1)
            even = even + v[row] * read(matrix, row, j)
            odd = odd + v[following] * read(matrix, following, j)
        write(image, 0, j, factor * (even + odd))


@internal
def _iterate(diagonal: Reals, beside: Reals, rows: Reals, tolerance: float) -> bool:
    """Split off eigenvalues at the lower end, where those of a graded matrix are smallest."""
    last = len(diagonal) - 1
    for _ in range(MOST_SWEEPS * len(diagonal)):
        first = last
        while first > 0:
            bound = tolerance**2 * abs(diagonal[first - 1] * diagonal[first]) + NEGLIGIBLE**2
            if beside[first - 1] ** 2 <= bound:
                beside[first - 1] = 0.0
                break
            first -= 1
        if first < last:
            _sweep(diagonal, beside, rows, first, last)
        elif last > 0:
            last -= 1
        else:
            return True
    return False


@arithmetic
def _sweep(diagonal: Reals, beside: Reals, rows: Reals, first: int, last: int) -> None:
    """One QR step with Wilkinson's shift on the rows `first` to `last` of a tridiagonal matrix."""
    gap = (diagonal[last - 1] - diagonal[last]) / (2 * beside[last - 1])
    shift = diagonal[last] - beside[last - 1] / (gap + np.copysign(np.sqrt(gap * gap + 1), gap))
    pivot = diagonal[first] - shift
    cosine, sine, rest, one = 1.0, 0.0, pivot, np.uint64(1)
    for i in range(np.uint64(first), np.uint64(last)):
        off, below = beside[i], diagonal[i + one]
        square = pivot * pivot + off * off
        length = np.sqrt(square)
        inverse = length * (1 / square)  # The division need not wait for the root.
        if i > first:
            beside[i - one] = sine * length
        coming = pivot * (below - shift) - off * off * cosine
        cosine, sine, pivot = pivot * inverse, off * inverse, coming * inverse
        diagonal[i], rest = rest + (below - cosine * pivot), cosine * pivot
        for j in range(0, rows.shape[1], LANES):
            upper, lower = read(rows, i, j), read(rows, i + one, j)
            write(rows, i, j, cosine * upper + sine * lower)
            write(rows, i + one, j, cosine * lower - sine * upper)
    beside[last - 1], diagonal[last] = sine * pivot, rest + shift
