"""Grids and elements."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pexp.arrays import Floats, Integers
from pexp.model.rows import ItemRows, NodeRows


class Shape(NamedTuple):
    """A cell shape, numbered as in Nastran.

    A face has four corners (a triangle repeats its last) and its right-hand normal points outward.
    """

    corners: int
    vtk_type: int
    faces: tuple[tuple[int, int, int, int], ...]


SHAPES = {
    "hexahedron": Shape(8, 12, ((0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7))),
    "quadrilateral": Shape(4, 9, ((0, 1, 2, 3),)),
    "triangle": Shape(3, 5, ((0, 1, 2, 2),)),
}


@dataclass
class Cells(ItemRows):
    """All elements of one shape, by ascending id. Solids are numbered so that their volume is positive.

    `values` holds what the deck gives element by element. Surface elements have `thickness` (the mean
    of the corners) and `offset` (from the grids to the mid-surface, along the normal).
    """

    shape: str
    ids: Integers
    parts: Integers
    values: dict[str, Floats] = field(default_factory=dict)


@dataclass
class LocalAxes(NodeRows):
    """The freedom directions of the nodes that have a CD system: `axes[row, component]` is a unit vector."""

    axes: Floats

    @classmethod
    def none(cls) -> "LocalAxes":
        return cls(np.zeros(0, np.int32), np.zeros((0, 3, 3)))

    def of(self, nodes: Integers) -> Floats:
        """(nodes, 3, 3), for any nodes."""
        axes, order = np.tile(np.eye(3), (len(nodes), 1, 1)), np.argsort(self.nodes)
        turned = np.isin(nodes, self.nodes)
        axes[turned] = self.axes[order[np.searchsorted(self.nodes, nodes[turned], sorter=order)]]
        return axes


@dataclass
class Mesh:
    """Grids by ascending id, with their coordinates (grids, 3), and the elements."""

    grid_ids: Integers
    coordinates: Floats
    cells: list[Cells]
    local_axes: LocalAxes = field(default_factory=LocalAxes.none)

    def element_ids(self) -> Integers:
        """The ids of the elements of all shapes, ascending: the row order of element results."""
        return np.sort(np.concatenate([np.zeros(0, np.int64), *(cells.ids for cells in self.cells)]))
