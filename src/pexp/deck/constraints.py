"""SPC, SPC1, SPCADD and SPCD, and the constraints that the mesh itself brings."""

from collections.abc import Iterator

import numpy as np

from pexp.arrays import Booleans
from pexp.deck.definitions import Sets
from pexp.deck.elements import Elements
from pexp.deck.grids import Grids
from pexp.deck.properties import Properties
from pexp.deck.text.bulk import Bulk
from pexp.deck.text.entry import Entry, Field
from pexp.model.steps import Supports

Value = tuple[int, int, float, Entry]  # a node, its component from 0 to 5, a value, and where it was given


def read_values(entry: Entry, grids: Grids) -> Iterator[Value]:
    """Of an SPC or an SPCD."""
    for place in list(entry.groups("G1", 3)) or [1]:
        node, value = grids.index.at(entry, place), entry.real(place + 2, 0.0)
        for component in np.flatnonzero(entry.components(place + 1)).tolist():
            yield node, component, value, entry


class Constraints:
    def __init__(self, bulk: Bulk, grids: Grids, elements: Elements, properties: Properties) -> None:
        self._grids, self.sets = grids, Sets(bulk, "constraint", "SPC", "SPC1", "SPCADD")
        self._permanent = grids.held.copy()
        for found in properties.used():
            with properties.entries[found.part.id] as entry:
                if found.part.kind == "plane_strain":
                    self._keep_in_plane(entry, elements.nodes_of_parts([found.part.id]))

    def _keep_in_plane(self, entry: Entry, nodes: np.ndarray) -> None:
        if not len(nodes):
            return
        extent = np.ptp(self._grids.coordinates[nodes], axis=0)
        along = abs(self._grids.freedom_axes(nodes)[:, :, np.argmin(extent)]) > 1.0 - 1e-9
        if extent.min() > 1e-6 * extent.max() or not along.any(axis=1).all():
            text = "plane strain must lie in a plane of the basic system, with a freedom of each grid normal to it."
            entry.fail("MID2", text + " Move the mesh, or change CD.")
        self._permanent[nodes, :3] |= along

    def select(self, command: Entry | None) -> tuple[Supports, list[Value]]:
        """The supports, and the displacements of those that are not zero."""
        held, values = self._permanent.copy(), list[Value]()
        if command:
            with command:
                self._add(command, 0, held, values, set())
        nodes = np.flatnonzero(held.any(axis=1)).astype(np.int32)
        return Supports(nodes, held[nodes]), values

    def _add(self, referrer: Entry, field: Field, held: Booleans, values: list[Value], seen: set[int]) -> None:
        if referrer.id(field) in seen:
            return
        seen.add(referrer.id(field))
        for entry in self.sets.at(referrer, field):
            with entry:
                if entry.name == "SPCADD":
                    for place in entry.filled(1):
                        self._add(entry, place, held, values, seen)
                elif entry.name == "SPC1":
                    held[self._grids.index.listed(entry, 2)] |= entry.components("C")
                else:
                    for value in read_values(entry, self._grids):
                        held[value[:2]] = True
                        values += [value] if value[2] else []
