"""Small meshes of every shape, built without a deck."""

import itertools

import numpy as np

from pexp.model.mesh import Cells, Mesh

BRICK_CORNERS = ((0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1))

# How the cell of a regular lattice is filled with each shape: its dimensions, and the corners of each piece.
FILLINGS = {
    "hexahedron": (3, [range(8)]),
    "quadrilateral": (2, [range(4)]),
    "triangle": (2, [(0, 1, 2), (0, 2, 3)]),
}


def lattice(shape, counts, place=lambda points: points, thickness=0.1, offset=0.0):
    """The unit square or cube in `counts` cells, mapped by `place`. Also returns the points before mapping."""
    dimensions, pieces = FILLINGS[shape]
    counts = np.array([*counts[:dimensions], 0][:3])
    numbers = np.arange(np.prod(counts + 1)).reshape(counts + 1)
    points = np.indices(numbers.shape).reshape(3, -1).T / np.maximum(counts, 1)
    nodes = [
        [numbers[tuple(np.add(cell, BRICK_CORNERS[corner]))] for corner in piece]
        for cell in itertools.product(*(range(max(count, 1)) for count in counts))
        for piece in pieces
    ]
    size = len(nodes)
    values = {"thickness": np.full(size, thickness), "offset": np.full(size, offset)} if dimensions == 2 else {}
    cells = Cells(np.array(nodes, np.int32), shape, np.arange(1, size + 1), np.ones(size, int), values)
    return Mesh(np.arange(1, len(points) + 1), np.array(place(points.copy()), float), [cells]), points


def on_border(shape, points):
    return np.isin(points[:, : FILLINGS[shape][0]], (0.0, 1.0)).any(axis=1)


def distorted(shape, cells=3, seed=0, amount=0.25, warp=0.0, border=False, **options):
    """A unit square or cube whose inner nodes, or all nodes, are moved by up to `amount` of a cell."""
    mesh, points = lattice(shape, (cells,) * 3, **options)
    moves = np.random.default_rng(seed).uniform(-1, 1, points.shape) / cells
    moves *= [amount, amount, amount if FILLINGS[shape][0] == 3 else warp]
    mesh.coordinates += moves if border else moves * ~on_border(shape, points)[:, None]
    return mesh, on_border(shape, points)
