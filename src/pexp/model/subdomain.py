"""One rank's share of a model."""

from dataclasses import dataclass

from pexp.arrays import Booleans, Integers
from pexp.model.contact_mesh import ContactMesh
from pexp.model.model import Model


@dataclass
class Neighbour:
    """The nodes that are shared with another rank, in an order on which both agree."""

    rank: int
    nodes: Integers


@dataclass
class Subdomain:
    """A model with only this rank's rows, ordered for speed and not by id. All else in it is whole.

    Every rank that holds a node advances it, to the same bits; the one that `owned` marks counts it in
    totals and writes it. `node_rows` are the nodes' rows in the whole model. The first `rotating` nodes
    have rotations. `parts_by_shape` lists the property ids of each of `model.mesh.cells`, over all ranks.
    `cost` is the sum of its elements' weights.
    """

    model: Model
    node_rows: Integers
    owned: Booleans
    rotating: int
    neighbours: list[Neighbour]
    parts_by_shape: list[list[int]]
    grid_count: int
    element_count: int
    contact: ContactMesh | None = None
    cost: float = 0.0
