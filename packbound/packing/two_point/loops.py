"""The two compiled loops of the search. `cosines.py` explains what they compute."""

import numpy as np

from packbound.runtime.compiled import compiled


@compiled
def axis_products(
    z: np.ndarray, w: np.ndarray, first: np.ndarray, second: np.ndarray, sign: np.ndarray
) -> np.ndarray:
    """Row k holds T_a(z) T_c(w) + s T_c(z) T_a(w), with (a, c, s) = (first, second, sign)[k]."""
    count = len(z)
    at_z = np.ones((second.max() + 1, count))
    at_w = np.ones((second.max() + 1, count))
    for i in range(count):
        at_z[1, i] = z[i]
        at_w[1, i] = w[i]
    for a in range(2, len(at_z)):
        for i in range(count):
            at_z[a, i] = 2 * z[i] * at_z[a - 1, i] - at_z[a - 2, i]
            at_w[a, i] = 2 * w[i] * at_w[a - 1, i] - at_w[a - 2, i]
    products = np.empty((len(first), count))
    for k in range(len(first)):
        a, c, s = first[k], second[k], sign[k]
        for i in range(count):
            products[k, i] = at_z[a, i] * at_w[c, i] + s * at_z[c, i] * at_w[a, i]
    return products


@compiled
def fill_newton_matrix(
    matrix: np.ndarray,
    entries: np.ndarray,
    moments: np.ndarray,
    position: np.ndarray,
    left: np.ndarray,
    right: np.ndarray,
    exchange: bool,
) -> None:
    """Fill the lower triangle of the Newton matrix, with a row for each (a, c, b, e) in `entries`.

    The samples give entry (i, j) the mean of the 16 moments at (a +- f, c +- h, b +- g, e +- k),
    and the cone gives it a product of `left` and `right`. Both are averaged over the images
    (f, h, g, k) of entry j, which are four with `exchange` and otherwise two. The sum over the
    first two signs serves all rows that share (a, c).
    """
    size, wide, turns = len(position), moments.shape[2], 2 if exchange else 1
    summed = np.zeros((size, size, wide, wide))
    for i in range(len(entries)):
        a, c, b, e = entries[i, 0], entries[i, 1], entries[i, 2], entries[i, 3]
        if i == 0 or a != entries[i - 1, 0] or c != entries[i - 1, 1]:
            for f in range(size):
                for h in range(f % 2, size, 2):
                    one, two = moments[a + f, c + h], moments[a + f, abs(c - h)]
                    three, four = moments[abs(a - f), c + h], moments[abs(a - f), abs(c - h)]
                    target = summed[f, h]
                    for u in range(wide):
                        for v in range(wide):
                            target[u, v] = one[u, v] + two[u, v] + three[u, v] + four[u, v]
        row, column = position[a, b], position[c, e]
        left_row, left_column = left[row], left[column]
        right_row, right_column = right[row], right[column]
        for j in range(i + 1):
            f, h, g, k = entries[j, 0], entries[j, 1], entries[j, 2], entries[j, 3]
            total = 0.0
            for _ in range(turns):
                for _ in range(2):  # Unsigned indices spare Numba its test for negative ones.
                    b_sum, b_gap = np.uint64(b + g), np.uint64(abs(b - g))
                    e_sum, e_gap = np.uint64(e + k), np.uint64(abs(e - k))
                    uf, uh = np.uint64(f), np.uint64(h)
                    total += (
                        summed[uf, uh, b_sum, e_sum]
                        + summed[uf, uh, b_sum, e_gap]
                        + summed[uf, uh, b_gap, e_sum]
                        + summed[uf, uh, b_gap, e_gap]
                    ) / 16
                    r, s = position[uf, np.uint64(g)], position[uh, np.uint64(k)]
                    total += (left_row[r] * right_column[s] + right_row[r] * left_column[s]) / 2
                    f, h, g, k = h, f, k, g
                f, h, g, k = g, k, f, h
            matrix[i, j] = total / (2 * turns)
