"""SPC, SPC1, SPCADD, SPCD and their forms for rigid bodies, and the constraints that the mesh itself brings."""

from collections.abc import Iterator

import numpy as np

from pexp.arrays import Booleans
from pexp.deck.definitions import Sets
from pexp.deck.elements import Elements
from pexp.deck.grids import Grids
from pexp.deck.properties import Properties
from pexp.deck.rigid import RigidBodies
from pexp.deck.text.bulk import Bulk
from pexp.deck.text.entry import Entry, Field
from pexp.model.steps import Step, Supports

# A node, its component from 0 to 5, a value, and where that was given. Rigid body k stands as node -1 - k.
Value = tuple[int, int, float, Entry]


def read_values(entry: Entry, grids: Grids, rigid: RigidBodies) -> Iterator[Value]:
    """Of an SPC, an SPCD or an SPCRD."""
    if entry.name == "SPCRD":
        body, value = rigid.at(entry, "PID"), entry.real("D", 0.0)
        yield from ((-1 - body, k, value, entry) for k in np.flatnonzero(entry.components("C")).tolist())
        return
    for place in list(entry.groups("G1", 3)) or [1]:
        node, value = grids.index.at(entry, place), entry.real(place + 2, 0.0)
        if rigid.is_moved_by_centre(node) and (value or entry.name == "SPCD"):
            entry.fail(place, "grid {} is on a rigid body. Move the body with SPCRD.", entry.id(place))
        for component in np.flatnonzero(grids.components(entry, place + 1, node)).tolist():
            yield node, component, value, entry


class Constraints:
    def __init__(
        self, bulk: Bulk, grids: Grids, elements: Elements, properties: Properties, rigid: RigidBodies
    ) -> None:
        self._grids, self._rigid, self.sets = grids, rigid, Sets(bulk, "constraint", "SPC", "SPC1", "SPCADD", "SPCR")
        self._in_plane = np.zeros_like(grids.held)
        for found in properties.used():
            with properties.entries[found.part.id] as entry:
                if found.part.kind == "plane_strain":
                    self._keep_in_plane(entry, elements.nodes_of_parts([found.part.id]))

    def _keep_in_plane(self, entry: Entry, nodes: np.ndarray) -> None:
        if not len(nodes):
            return
        extent = np.ptp(self._grids.coordinates[nodes], axis=0)
        along = abs(self._grids.local_axes.of(nodes)[:, :, np.argmin(extent)]) > 1.0 - 1e-9
        if extent.min() > 1e-6 * extent.max() or not along.any(axis=1).all():
            text = "plane strain must lie in a plane of the basic system, with a freedom of each grid normal to it."
            entry.fail("MID2", text + " Move the mesh, or change CD.")
        self._in_plane[nodes, :3] |= along

    def select(self, command: Entry | None, step: Step) -> list[Value]:
        """Sets the step's supports, and returns the displacements of those that are not zero."""
        held, values = self._grids.held | self._in_plane, list[Value]()
        self._held_bodies = step.held_bodies = np.zeros((len(self._rigid.bodies), 6), bool)
        if command:
            with command:
                self._add(command, 0, held, values, set())
        nodes = np.flatnonzero(held.any(axis=1)).astype(np.int32)
        central = self._rigid.is_moved_by_centre(nodes)
        for body in np.unique(self._rigid.body_of[nodes[central]]).tolist():
            self._hold_body(body, held, {k for each in step.body_motions for k in each.bodies.tolist()})
        nodes = nodes[~central]
        step.supports = Supports(nodes, held[nodes])
        return values

    def _hold_body(self, body: int, held: Booleans, driven: set[int]) -> None:
        """An SPCR overrides the supports of a body's grids. Without one they are moved to its centre."""
        entry, part = self._rigid.members[body].entry, self._rigid.bodies[body].parts[0].id
        freedoms = self._rigid.held_by(body, held)
        if self._held_bodies[body].any() or (freedoms is None and body in driven):
            if (held & ~self._in_plane)[self._rigid.body_of == body].any():
                entry.warn(None, "the SPCR or SPCRD of part {} overrides the constraints on its grids.", part)
            freedoms = self._rigid.held_by(body, self._in_plane)
        if freedoms is None:
            text = "the constraints on the grids of part {} cannot be moved to its centre of mass. Use an SPCR."
            entry.report(None, text, part)
        else:
            self._held_bodies[body] |= freedoms

    def _add(self, referrer: Entry, field: Field, held: Booleans, values: list[Value], seen: set[int]) -> None:
        if referrer.id(field) in seen:
            return
        seen.add(referrer.id(field))
        for entry in self.sets.at(referrer, field):
            with entry:
                if entry.name == "SPCADD":
                    for place in entry.filled(1):
                        self._add(entry, place, held, values, seen)
                elif entry.name == "SPCR":
                    self._held_bodies[self._rigid.at(entry, "PID")] |= entry.components("C")
                elif entry.name == "SPC1":
                    nodes = self._grids.index.listed(entry, 2)
                    held[nodes] |= self._grids.components(entry, "C", nodes)
                else:
                    for value in read_values(entry, self._grids, self._rigid):
                        held[value[:2]] = True
                        values += [value] if value[2] else []
