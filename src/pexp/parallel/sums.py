"""Sums over all ranks that do not depend on who holds which term."""

import numpy as np

from pexp.arrays import Floats, Integers
from pexp.parallel.communicator import Communicator

_HEADROOM = 2.0**26  # the number of terms of the largest size that a sum may have


def sums_by_key(communicator: Communicator, keys: Integers, terms: Floats, count: int) -> Floats:
    """Terms (n, columns) summed by their keys into (count, columns).

    Each is split over two grids, where sums are exact.
    """
    negated = np.zeros((count, terms.shape[1]))
    for column, values in zip(negated.T, terms.T, strict=True):
        np.minimum.at(column, keys, -abs(values))
    communicator.minimize(negated)
    first = np.ldexp(3 * _HEADROOM, np.frexp(negated)[1])[keys]
    second = first * (4 * _HEADROOM * 2.0**-53)
    coarse, sums = (terms + first) - first, np.zeros((2, *negated.shape))
    for grid, parts in zip(sums, (coarse, ((terms - coarse) + second) - second), strict=True):
        for column, values in zip(grid.T, parts.T, strict=True):
            column += np.bincount(keys, values, count)
    communicator.add(sums)
    return sums[0] + sums[1]
