"""The element entries, read in bulk."""

import functools
from typing import NamedTuple

import numpy as np

from pexp.arrays import Booleans, Floats, Integers
from pexp.deck.definitions import MISSING, Index
from pexp.deck.grids import Grids
from pexp.deck.properties import OFFSET_WORDS, Properties, Property
from pexp.deck.text.bulk import Bulk, Table
from pexp.deck.text.entry import Entry, Field
from pexp.deck.text.findings import Abandoned
from pexp.model.geometry import corner_areas, in_chunks, volumes
from pexp.model.mesh import SHAPES, Cells
from pexp.model.parts import Part

SHAPE_OF = {
    "CHEXA": "hexahedron",
    **dict.fromkeys(("CQUAD4", "CQUADR"), "quadrilateral"),
    **dict.fromkeys(("CTRIA3", "CTRIAR"), "triangle"),
}
_MIRRORED = {"hexahedron": [0, 3, 2, 1, 4, 7, 6, 5]}


class _Read(NamedTuple):
    """The sound elements of one table. `corners` gives, for each corner, the one on the entry that it was."""

    cells: Cells
    corners: Integers


class Elements:
    """`index` finds an element's row among all; `locate` turns such rows into rows of `cells`."""

    def __init__(self, bulk: Bulk, grids: Grids, properties: Properties) -> None:
        self._grids, self._properties = grids, properties
        tables = [table for table in map(bulk.table, SHAPE_OF) if len(table)]
        ids = [table.ids("EID") for table in tables]
        everything = np.concatenate([np.zeros(0, int), *ids])
        repeated = np.ones(len(everything), bool)
        repeated[np.unique(everything, return_index=True)[1]] = False
        pieces: list[_Read] = []
        for table, own, end in zip(tables, ids, np.cumsum([len(own) for own in ids]), strict=True):
            table.reject(repeated[end - len(own) : end], "EID", "element {} is already defined. Renumber one.", own)
            pieces += self._read(table, own)
        merged = [_merge(some) for shape in SHAPES if (some := [p for p in pieces if p.cells.shape == shape])]
        self.cells = [piece.cells for piece in merged if len(piece.cells.ids)]
        self.entry_corners = {piece.cells.shape: piece.corners for piece in merged}
        sound = np.sort(np.concatenate([np.zeros(0, int), *(cells.ids for cells in self.cells)]))
        refused = [everything[:0] if len(sound) == len(everything) else np.setdiff1d(everything, sound)]
        refused += [
            bulk.table(name).loose_ids()
            for name in bulk.counts()
            if name[:1] == "C" and name not in SHAPE_OF and name[:4] != "CORD"
        ]
        self.index = Index("element", sound, np.concatenate(refused))
        self.parts = {found.part.id: found.part for found in properties.used()}
        self._plane_parts = {found.part.id for found in properties.used() if found.part.kind == "plane_strain"}

    def locate(self, rows: Integers) -> list[tuple[Cells, Integers]]:
        found = [(cells, *Index("", cells.ids).find(self.index.ids[rows])) for cells in self.cells]
        return [(cells, own[present]) for cells, own, present in found if present.any()]

    def nodes_of(self, rows: Integers) -> Integers:
        return _distinct_nodes([cells.nodes[own] for cells, own in self.locate(rows)])

    def nodes_of_parts(self, parts: list[int]) -> Integers:
        return _distinct_nodes([cells.nodes[np.isin(cells.parts, parts)] for cells in self.cells])

    def part_at(self, referrer: Entry, field: Field) -> Part:
        id = referrer.id(field)
        if id not in self.parts and id in self._properties.entries and referrer.findings.errors.texts():
            raise Abandoned
        return self.parts.get(id) or referrer.fail(field, MISSING, "element of property", id)

    def with_face(self, nodes: Integers) -> Integers:
        """The id (1,) of an element that has all these nodes and may be deleted, or else 0."""
        holders = set.intersection(*(self._deletable.get(node, set()) for node in nodes.tolist()))
        return np.array([min(holders, default=0)])

    @functools.cached_property
    def _deletable(self) -> dict[int, set[int]]:
        found: dict[int, set[int]] = {}
        for cells in self.cells:
            own = np.isin(cells.parts, [id for id, part in self.parts.items() if part.deletion])
            for id, nodes in zip(cells.ids[own].tolist(), cells.nodes[own].tolist(), strict=True):
                for node in nodes:
                    found.setdefault(node, set()).add(id)
        return found

    def is_plane_strain(self, cells: Cells, rows: Integers) -> bool:
        return not self._plane_parts.isdisjoint(cells.parts[rows].tolist())

    def _read(self, table: Table, ids: Integers) -> list[_Read]:
        shape = SHAPE_OF[table.name]
        part_ids, count = table.ids("PID", ids), SHAPES[shape].corners
        nodes = np.zeros((len(table), count), np.int32)
        for corner in range(count):
            grid_ids = table.ids(2 + corner)
            nodes[:, corner], found = self._grids.index.find(grid_ids)
            table.reject(~found, 2 + corner, "there is no grid {}. Define it, or correct the id.", grid_ids)
        table.reject_surplus()
        properties, index = self._properties_of(table, part_ids, is_solid=shape in _MIRRORED)
        if not table.sound.any():
            return []
        table.sound &= self._grids.placed[nodes].all(axis=1)
        if shape in _MIRRORED:
            return [_chosen(Cells(self._right_side_out(table, nodes), shape, ids, part_ids), table.sound)]

        thickness, offset = _section(table, count, properties, index)
        kept = nodes != np.roll(nodes, 1, axis=1)
        three = np.argsort(~kept, axis=1, kind="stable")[:, :3]
        pieces = []
        for name, corners in {"triangle": three, "quadrilateral": np.tile(np.arange(4), (len(table), 1))}.items():
            chosen = kept.sum(axis=1) == 4 if name == "quadrilateral" else kept.sum(axis=1) < 4
            if chosen.any():
                own, mean = (
                    np.take_along_axis(nodes, corners, 1),
                    np.take_along_axis(thickness, corners, 1).mean(axis=1),
                )
                convex = in_chunks(lambda points: corner_areas(points).min(axis=1) > 1e-9, self._grids.coordinates, own)
                text = "it has no area, or an angle of 180 degrees or more. Check its grids, and their order."
                table.reject(chosen & ~convex, None, text)
                values = {
                    "thickness": mean,
                    "offset": np.where(np.isinf(offset), np.copysign(mean / 2, offset), offset),
                }
                pieces.append(_chosen(Cells(own, name, ids, part_ids, values), chosen & table.sound, corners))
        return pieces

    def _properties_of(
        self, table: Table, part_ids: Integers, is_solid: bool
    ) -> tuple[list[Property | None], Integers]:
        distinct, first, index = np.unique(part_ids, return_index=True, return_inverse=True)
        properties: list[Property | None] = [None] * len(distinct)
        for place in np.flatnonzero(distinct > 0).tolist():
            with table.entry(first[place]) as entry:
                found = self._properties.at(entry, "PID", int(distinct[place]))
                if (found.part.kind == "solid") != is_solid:
                    wanted = "PSOLID" if is_solid else "PSHELL"
                    entry.fail("PID", "property {} is not for this element. Give a {}.", found.part.id, wanted)
                properties[place] = found
        table.sound &= np.array([found is not None for found in properties])[index]
        return properties, index

    def _right_side_out(self, table: Table, nodes: Integers) -> Integers:
        shape = SHAPE_OF[table.name]
        for place in range(2 + nodes.shape[1], len(table.layout)):
            table.reject(table.integers(place, 0) != 0, place, "mid-side grids are not supported. Use linear elements.")
        fullness = in_chunks(lambda points: volumes(shape, points), self._grids.coordinates, nodes)
        table.reject(
            ~(abs(fullness) > 1e-9), None, "it has no volume, or is twisted. Check its grids, and their order."
        )
        inverted = np.flatnonzero((fullness < 0.0) & table.sound)
        if len(inverted):
            table.entry(inverted[0]).note(None, "it is numbered inside out, and was renumbered.", count=len(inverted))
            nodes[inverted] = nodes[inverted][:, _MIRRORED[shape]]
        return nodes


def _section(table: Table, count: int, properties: list[Property | None], index: Integers) -> tuple[Floats, Floats]:
    """The thickness at each corner, and the offset."""
    defaults = [
        (found.thickness, found.offset, found.part.kind == "shell") if found else (1, 0, 1) for found in properties
    ]
    nominal, offset, bends = np.array(defaults, float)[index].T
    given = np.stack([table.reals(f"T{corner + 1}", np.nan) for corner in range(count)], axis=1)
    flag = table.integers("TFLAG", 0)
    table.reject((flag != 0) & (flag != 1), "TFLAG", "it is {}. Give 0, or 1 for relative thicknesses.", flag)
    thickness = np.where(np.isnan(given), nominal[:, None], given * np.where(flag, nominal, 1.0)[:, None])
    text = "the element has no thickness. Give T on its PSHELL, or positive corner thicknesses."
    table.reject((thickness < 0.0).any(axis=1) | ~(thickness.sum(axis=1) > 1e-100), "T1", text)
    own = table.reals("ZOFFS", np.nan, {word.encode(): value for word, value in OFFSET_WORDS.items()})
    offset = np.where(np.isnan(own), offset, own)
    table.reject((offset != 0.0) & (bends == 0), "ZOFFS", "only a shell can be offset. Give MID2 on its PSHELL.")
    for row in np.flatnonzero(table.reals("THETA", 0.0))[:1]:
        table.entry(row).skip("the material is isotropic", "THETA")
    return thickness, offset


def _chosen(cells: Cells, chosen: Booleans, corners: Integers | None = None) -> _Read:
    values = {name: column[chosen] for name, column in cells.values.items()}
    kept = Cells(cells.nodes[chosen], cells.shape, cells.ids[chosen], cells.parts[chosen], values)
    return _Read(kept, np.zeros((len(kept.ids), 0), np.int8) if corners is None else corners[chosen].astype(np.int8))


def _merge(pieces: list[_Read]) -> _Read:
    order = np.argsort(np.concatenate([piece.cells.ids for piece in pieces]), kind="stable")
    first, all_cells = pieces[0].cells, [piece.cells for piece in pieces]
    nodes, ids, parts = (
        np.concatenate([getattr(c, name) for c in all_cells])[order] for name in ("nodes", "ids", "parts")
    )
    values = {name: np.concatenate([cells.values[name] for cells in all_cells])[order] for name in first.values}
    return _Read(Cells(nodes, first.shape, ids, parts, values), np.concatenate([p.corners for p in pieces])[order])


def _distinct_nodes(connectivities: list[Integers]) -> Integers:
    return np.flatnonzero(np.bincount(np.concatenate([np.zeros(0, int), *map(np.ravel, connectivities)]))).astype(
        np.int32
    )
