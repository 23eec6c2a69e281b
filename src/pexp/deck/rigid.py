"""Rigid bodies: their mass properties, and what constraints and initial conditions on their grids come to."""

import numpy as np

from pexp.arrays import Booleans, Floats, Integers
from pexp.deck.elements import Elements
from pexp.deck.grids import Grids
from pexp.deck.properties import Properties
from pexp.deck.text.entry import Entry, Field
from pexp.model.inertia import as_bricks, inertia_of, mass_points
from pexp.model.parts import Part
from pexp.model.rigid import RigidBody, RigidNodes, RigidPart
from pexp.model.steps import InitialCondition


class RigidBodies:
    """`body_of` gives each grid's index in `bodies`, or -1. `entries` has a MATR1 of each body."""

    def __init__(
        self, grids: Grids, elements: Elements, properties: Properties, densities: dict[int, float], wtmass: float
    ) -> None:
        self._grids, self._elements, self._densities, self._wtmass = grids, elements, densities, wtmass
        self.body_of = np.full(len(grids), -1, np.int32)
        self.bodies: list[RigidBody] = []
        self.entries: list[Entry] = []
        self._nodes: list[Integers] = []
        for parts in self._connected([part for part in elements.parts.values() if part.rigid]):
            entries = [properties.rigid_entry(part) for part in parts]
            with entries[0]:
                nodes = elements.nodes_of_parts([part.id for part in parts])
                self.bodies.append(self._build(parts, entries, grids.coordinates[nodes]))
                self.body_of[nodes] = len(self.entries)
                self.entries.append(entries[0])
                self._nodes.append(nodes)
                if len(parts) > 1:
                    entries[0].note(None, "parts {} share grids, and form one body.", [part.id for part in parts])

    def rows(self) -> RigidNodes:
        nodes = np.flatnonzero(self.body_of >= 0).astype(np.int32)
        return RigidNodes(nodes, self.body_of[nodes])

    def at(self, referrer: Entry, field: Field) -> int:
        id = self._elements.part_at(referrer, field).id
        found = [index for index, body in enumerate(self.bodies) if any(part.id == id for part in body.parts)]
        return found[0] if found else referrer.fail(field, "part {} is not rigid. Give it a MATR1.", id)

    def _connected(self, parts: list[Part]) -> list[list[Part]]:
        labels, holder = np.arange(len(parts)), np.full(len(self._grids), -1)
        for index, part in enumerate(parts):
            nodes = self._elements.nodes_of_parts([part.id])
            labels[np.isin(labels, labels[holder[nodes][holder[nodes] >= 0]])] = index
            holder[nodes] = index
        return [[parts[index] for index in np.flatnonzero(labels == label)] for label in dict.fromkeys(labels.tolist())]

    def _build(self, parts: list[Part], entries: list[Entry], points: Floats) -> RigidBody:
        middle, moments, added, size, weighed = points.mean(axis=0), np.zeros((4, 4)), np.zeros((3, 3)), np.inf, []
        for part, entry in zip(parts, entries, strict=True):
            own, count, smallest = self._moments(part, middle)
            extra, mean = self._wtmass * entry.real("M", 0.0, least=0.0), own[0] / own[0, 0]
            moments, size = moments + own + extra * np.outer(mean, mean), min(size, smallest)
            added += self._wtmass * self._added_inertia(entry)
            weighed.append(RigidPart(part.id, count, float(own[0, 0] + extra)))
        shift = moments[0, 1:] / moments[0, 0]
        inertia = inertia_of(moments[1:, 1:] - moments[0, 0] * np.outer(shift, shift)) + added
        if np.linalg.eigvalsh(inertia)[0] <= 0.0:
            entries[0].fail("I11", "the body's inertia is not positive. Check the values, and the products' signs.")
        arms, turning = points - (middle + shift), inertia_of(np.linalg.inv(inertia))
        lever = float(np.einsum("ni,ij,nj->n", arms, turning, arms).max())
        spread = inertia_of((points - middle).T @ (points - middle))
        return RigidBody(weighed, middle + shift, inertia, len(points), middle, spread, lever, size)

    def _moments(self, part: Part, origin: Floats) -> tuple[Floats, int, float]:
        """The sum of m (1, r) (1, r)^T, the number of elements, and the size of the smallest."""
        moments, count, size = np.zeros((4, 4)), 0, np.inf
        for cells in self._elements.cells:
            own = cells.parts == part.id
            points, density = self._grids.coordinates[cells.nodes[own]] - origin, self._densities[part.material]
            count, size = count + int(own.sum()), np.ptp(points, axis=1).max(axis=1).min(initial=size)
            if "thickness" in cells.values:
                thickness = cells.values["thickness"][own]
                points = as_bricks(points, thickness, cells.values["offset"][own])
                density = density + part.options.get("mass_per_area", 0.0) / thickness
            for masses, places in mass_points(points, density):
                extended = np.column_stack([np.ones(len(places)), places])
                moments += (extended.T * masses) @ extended
        return moments, count, float(size)

    def _added_inertia(self, entry: Entry) -> Floats:
        """The products of inertia have the sign that they have on CONM2."""
        xx, xy, yy, zx, yz, zz = (entry.real(entry.place("I11") + k, 0.0) for k in range(6))
        system = self._grids.system_at(entry, "CID")
        if system.kind != "R":
            entry.fail("CID", "the inertia needs fixed axes. Give a rectangular system.")
        return system.axes.T @ np.array([[xx, -xy, -zx], [-xy, yy, -yz], [-zx, -yz, zz]]) @ system.axes

    def held_by(self, body: int, held: Booleans) -> Booleans | None:
        """The freedoms of a body's centre that supports (grids, 6) of its grids hold; None if they are no such set."""
        nodes = self._nodes[body]
        arms = self._grids.coordinates[nodes] - self.bodies[body].centre
        rows, components = np.nonzero(held[nodes])
        along, arms = self._grids.local_axes.of(nodes)[rows, components % 3], arms[rows] / abs(arms).max()
        stopped = np.where(
            components[:, None] < 3, np.hstack([along, np.cross(arms, along)]), np.hstack([0 * along, along])
        )
        values, directions = np.linalg.eigh(stopped.T @ stopped)
        shares = (directions[:, values > 1e-11 * values[-1]] ** 2).sum(axis=1)
        return shares > 0.5 if (abs(shares - shares.round()) < 1e-8).all() else None

    def take_initial_conditions(self, conditions: list[InitialCondition]) -> None:
        """Each body gets the rigid motion that best fits its grids.

        Those that it shares with other parts count last.
        """
        given = {quantity: np.zeros((len(self._grids), 3)) for quantity in ("displacement", "velocity") if self.bodies}
        for condition in conditions:
            if condition.quantity in given:
                given[condition.quantity][condition.nodes] = condition.vectors
        shared = self._elements.nodes_of_parts([id for id, part in self._elements.parts.items() if not part.rigid])
        for body, entry, nodes in zip(self.bodies, self.entries, self._nodes, strict=True):
            weights = np.where(np.isin(nodes, shared), 1e-9, 1.0)
            arms, (moves, speeds) = (
                self._grids.coordinates[nodes] - body.centre,
                (field[nodes] for field in given.values()),
            )
            body.displacement = _mean(moves, weights)
            arm, speed = _mean(arms, weights), _mean(speeds, weights)
            turning = inertia_of(((arms - arm).T * weights) @ (arms - arm))
            body.angular_velocity = np.linalg.solve(turning, weights @ np.cross(arms - arm, speeds - speed))
            body.velocity = speed - np.cross(body.angular_velocity, arm)
            fitted = body.velocity + np.cross(body.angular_velocity, arms)
            for field, fit in ((moves, body.displacement), (speeds, fitted)):
                if (abs(field - fit).max(axis=1) * weights > 1e-4 * abs(field).max()).any():
                    text = "the initial conditions of part {} are no rigid motion. It gets the nearest; use TYPE PART."
                    entry.warn(None, text, body.parts[0].id)
        for condition in conditions:
            kept = self.body_of[condition.nodes] < 0
            condition.nodes, condition.vectors = condition.nodes[kept], condition.vectors[kept]
        rows, moves = self.rows(), np.array([body.displacement for body in self.bodies])
        if moves.any():
            conditions.append(InitialCondition(rows.nodes, "displacement", moves[rows.bodies]))


def _mean(vectors: Floats, weights: Floats) -> Floats:
    """Exact where all are equal."""
    return vectors[0] + weights @ (vectors - vectors[0]) / weights.sum()
