"""The exact mass properties of undeformed cells."""

import itertools
from collections.abc import Iterator

import numpy as np

from pexp.arrays import Floats
from pexp.model.geometry import area_vectors

_SIGNS = np.array([(-1, -1, -1), (1, -1, -1), (1, 1, -1), (-1, 1, -1), (-1, -1, 1), (1, -1, 1), (1, 1, 1), (-1, 1, 1)])


def as_bricks(points: Floats, thickness: Floats, offset: Floats) -> Floats:
    """The eight corners of the material of surface cells."""
    normal = area_vectors(points)
    normal /= np.linalg.norm(normal, axis=1)[:, None]
    ring = points[:, [0, 1, 2, -1]]
    return np.concatenate([ring + ((offset + side * thickness)[:, None] * normal)[:, None] for side in (-0.5, 0.5)], 1)


def mass_points(bricks: Floats, density: Floats | float) -> Iterator[tuple[Floats, Floats]]:
    """Masses and their places, at Gauss points: together they have the bricks' moments up to the second."""
    for rule in itertools.product(zip(*np.polynomial.legendre.leggauss(3), strict=True), repeat=3):
        place, weights = np.array(rule).T
        factors = 1 + _SIGNS * place
        slopes = _SIGNS * factors.prod(axis=1)[:, None] / factors / 8
        volume = np.linalg.det(np.einsum("ck,ncj->nkj", slopes, bricks))
        yield density * weights.prod() * volume, np.einsum("c,ncj->nj", factors.prod(axis=1) / 8, bricks)


def inertia_of(second_moments: Floats) -> Floats:
    """From the sum of m r r^T."""
    return np.trace(second_moments) * np.eye(3) - second_moments
