"""Measures of undeformed cells, given as corner points (n, corners, 3)."""

from collections.abc import Callable

import numpy as np

from pexp.arrays import Floats, Integers
from pexp.model.mesh import SHAPES

_CHUNK = 20_000


def in_chunks(measure: Callable[[Floats], np.ndarray], coordinates: Floats, nodes: Integers) -> np.ndarray:
    """A measure of each cell, without the memory for all their corners at once."""
    return np.concatenate([measure(coordinates[nodes[k : k + _CHUNK]]) for k in range(0, len(nodes) or 1, _CHUNK)])


def _dots(a: Floats, b: Floats) -> Floats:
    return np.einsum("nk,nk->n", a, b)


def area_vectors(points: Floats) -> Floats:
    """Of faces of three or four corners."""
    return 0.5 * np.cross(points[:, 2] - points[:, 0], points[:, -1] - points[:, 1])


def corner_areas(points: Floats) -> Floats:
    """The area spanned at each corner of a face, along its normal, over its longest edge squared."""
    edges, normal = np.roll(points, -1, axis=1) - points, area_vectors(points)
    spanned = np.einsum("nck,nk->nc", np.cross(np.roll(edges, 1, axis=1), edges), normal)
    scale = np.linalg.norm(normal, axis=1) * (edges * edges).sum(axis=2).max(axis=1)
    return spanned / np.where(scale > 0.0, scale, 1.0)[:, None]


def volumes(shape: str, points: Floats) -> Floats:
    """The signed volume over the cube of the cell's extent; zero if a face is twisted so that its sides cross.

    A bilinear face adds exactly a third of its area vector times its mean corner.
    """
    points = points - points.mean(axis=1, keepdims=True)
    shares, crossed = [], np.zeros(len(points), bool)
    for face in SHAPES[shape].faces:
        corners = points[:, list(dict.fromkeys(face))]
        shares.append(_dots(area_vectors(corners), corners.mean(axis=1)) / 3)
        for a, b, c, d in ((0, 1, 2, 3), (1, 2, 3, 0)) if corners.shape[1] == 4 else ():
            near, far = corners[:, b] - corners[:, a], corners[:, c] - corners[:, d]
            along = _dots(near, far)
            crossed |= 4.0 * along * abs(along) < -_dots(near, near) * _dots(far, far)
    volume, extent = np.sum(shares, axis=0), 2 * abs(points).max(axis=(1, 2))
    return np.where(crossed, 0.0, volume / np.where(extent > 0.0, extent, 1.0) ** 3)


def facet_sizes(coordinates: Floats, nodes: Integers) -> Floats:
    """The root of each facet's area; of an edge in plane strain, its length."""

    def measure(points: Floats) -> Floats:
        area = np.linalg.norm(area_vectors(points), axis=1)
        return np.where(area > 0.0, np.sqrt(area), np.linalg.norm(points[:, 1] - points[:, 0], axis=1))

    return in_chunks(measure, coordinates, nodes)
