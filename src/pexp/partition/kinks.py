"""How far each shell is from being in one plane with its neighbours, which it cannot see for itself."""

import dataclasses

import numpy as np

from pexp.arrays import COLUMNS, ROWS
from pexp.model.geometry import area_vectors, in_chunks
from pexp.model.mesh import Mesh

_WEIGHTS = (1, 1, 1, 2, 2, 2)


def with_kinks(mesh: Mesh) -> Mesh:
    """Gives surface elements the value `kink`: the mean squared sine of the angles to the elements at their corners."""
    surfaces = [cells for cells in mesh.cells if "thickness" in cells.values]
    normals = [in_chunks(area_vectors, mesh.coordinates, cells.nodes) for cells in surfaces]
    normals = [normal / np.linalg.norm(normal, axis=1)[:, None] for normal in normals]
    corners = [(k, corner) for k, cells in enumerate(surfaces) for corner in cells.nodes.T]
    counts = sum(np.bincount(corner, minlength=len(mesh.grid_ids)) for _, corner in corners)
    cosines = [np.zeros(len(normal)) for normal in normals]
    for row, column, weight in zip(ROWS, COLUMNS, _WEIGHTS, strict=True) if surfaces else ():
        products = [normal[:, row] * normal[:, column] for normal in normals]
        means = sum(np.bincount(corner, products[k], len(mesh.grid_ids)) for k, corner in corners) / np.maximum(
            counts, 1
        )
        for cells, product, cosine in zip(surfaces, products, cosines, strict=True):
            cosine += weight * product * means[cells.nodes].mean(axis=1)
    kinks = {
        cells.shape: {"kink": np.maximum(1.0 - cosine, 0.0)} for cells, cosine in zip(surfaces, cosines, strict=True)
    }
    kinked = [dataclasses.replace(each, values=each.values | kinks.get(each.shape, {})) for each in mesh.cells]
    return dataclasses.replace(mesh, cells=kinked)
