"""The elements of one rank, in blocks: one for each combination of shape, formulation, law and state."""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from pexp.arrays import Booleans, Floats, Integers
from pexp.elements.catalogue import entry_for
from pexp.elements.element import Formulation, Measures, Setting
from pexp.elements.erosion import ErosionState
from pexp.materials.catalogue import LAWS
from pexp.model.mesh import Cells
from pexp.model.model import Model
from pexp.model.parts import Part
from pexp.model.subdomain import Subdomain
from pexp.simd.block import Block, Update, unpack
from pexp.simd.kernels import Kernel
from pexp.simd.machine import WIDTH, aligned_zeros
from pexp.simd.nodes import Nodes
from pexp.simd.state import Packs, layout, pack_at, view
from pexp.simd.table import Table, record


@Kernel
def _prepare(packs: Packs, table: Table, nodes: Nodes, measures: Floats) -> None:
    for index in range(len(packs.kinds)):
        measured = view(Measures, pack_at(packs.nodes, measures, index), 0)
        record(table, packs.kinds[index]).prepare(pack_at(packs.nodes, packs.slots, index), nodes, measured)


class ElementBlock(Block):
    """Labels are the elements' rows in the results. Every rank has every block, under the same `name`."""

    def __init__(
        self,
        name: str,
        cells: Cells,
        formulations: dict[int, Formulation],
        erodes: bool,
        nodes: Nodes,
        shared: Booleans,
    ) -> None:
        self.name, self.shape, self.erodes = name, cells.shape, erodes
        self.part_ids, self.formulations = np.array(list(formulations)), list(formulations.values())
        chosen = np.flatnonzero(np.isin(cells.parts, self.part_ids))
        corners = cells.nodes if len(chosen) == len(cells.nodes) else cells.nodes[chosen]
        kinds, urgent = np.searchsorted(self.part_ids, cells.parts[chosen]), np.asarray(shared[corners].any(axis=1))
        assert cells.origin is not None
        sections = self.formulations[0].sections() | ({"erosion.": ErosionState} if erodes else {})
        super().__init__(self.formulations, sections, corners, cells.origin[chosen], nodes.sink, kinds, urgent)
        self.wave_speeds = np.array([each.wave_speed() for each in self.formulations])
        self.ids = cells.ids[chosen[self.order]]
        for value in cells.values.keys() & self.layout.keys():
            self.write(value, cells.values[value][chosen[self.order]])

    def updates(self, nodes: Nodes, urgent: bool) -> list[Update]:
        """Where elements may be deleted, the step that they allow is known only after that has been decided."""
        updates = self.bind(nodes, urgent)
        return [functools.partial(_without_step, update) for update in updates] if self.erodes else updates

    def note_first_state(self) -> None:
        if self.erodes:
            self.write("erosion.first_step", self.read("stable_step"))
            self.write("erosion.first_thickness", self.read("thickness") if "thickness" in self.layout else 0.0)

    def parts(self) -> Integers:
        return self.part_ids[self.kinds()]

    def prepare(self, nodes: Nodes) -> dict[str, Floats]:
        """Set the initial state, and return the elements' `Measures` and their mass, by name."""
        slots = layout({"": Measures})
        measures = aligned_zeros(len(self.used), len(slots), WIDTH)
        if len(self):
            _prepare(self.packs, self.table, nodes, measures)
        return {name: unpack(measures[:, slot], self.used) for name, slot in slots.items()} | {
            "mass": self.read("mass")
        }

    def corner_shares(self, values: Floats) -> Iterator[tuple[Integers, Floats]]:
        """Each corner's nodes, with their equal share of a value of the elements."""
        corners = self.packs.nodes.shape[1]
        share = values / corners
        return ((self.corner(corner), share) for corner in range(corners))


def _without_step(update: Update, *clock: float) -> float:
    update(*clock)
    return math.inf


def build_blocks(subdomain: Subdomain, nodes: Nodes, shared: Booleans) -> list[ElementBlock]:
    model = subdomain.model
    parts = {part.id: part for part in model.parts}
    materials = {material.id: material for material in model.materials}
    blocks = []
    for cells, part_ids in zip(model.mesh.cells, subdomain.parts_by_shape, strict=True):
        groups: dict[Any, dict[int, Formulation]] = {}
        for part in (parts[id] for id in part_ids if not parts[id].rigid):
            material = materials[part.material]
            law = LAWS[material.law](material)
            damping = model.controls.stiffness_damping + material.constants.get("stiffness_damping", 0.0)
            setting = Setting(part, law, float(material.density), damping, _wants_strain(model, part))
            formulation = entry_for(cells.shape, part).build(setting)
            key = bool(part.deletion), _classes(formulation), tuple(formulation.sections().items())
            groups.setdefault(key, {})[part.id] = formulation
        for (erodes, *_), group in groups.items():
            blocks.append(ElementBlock(f"{cells.shape} {min(group)}", cells, group, erodes, nodes, shared))
    return blocks


def _wants_strain(model: Model, part: Part) -> bool:
    wanted = {
        *model.fields,
        *(history.result for history in model.histories),
        *(part.deletion.limits if part.deletion else ()),
    }
    return bool(wanted & {"strain", "curvature", "effective_strain", "principal_strain"})


def _classes(value: Any) -> Any:
    """What must be alike for two sets of constants to share a kernel."""
    return (type(value), *map(_classes, value)) if isinstance(value, tuple) else type(value)
