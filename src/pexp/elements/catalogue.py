"""Every element formulation. To be listed here is to run on many ranks, and to be put through the shared tests."""

from collections.abc import Callable
from typing import NamedTuple

from pexp.elements.element import Formulation, Setting
from pexp.elements.surface.belytschko import BelytschkoTsay, BelytschkoWongChiang
from pexp.elements.surface.element import SurfaceElement
from pexp.elements.surface.full import Full
from pexp.elements.surface.physical import Physical
from pexp.elements.surface.section import Membrane, PlaneStrain, Shell
from pexp.elements.surface.triangle import C0Triangle
from pexp.elements.surface.uniform import Uniform
from pexp.elements.uniform_brick import UniformBrick
from pexp.errors import DeckError
from pexp.model.parts import Part


class Entry(NamedTuple):
    """A formulation of a shape, for a kind of part. One with no `name` serves whatever the part asks for.

    `cost` is its measured time for an increment, as a multiple of the uniform brick's; partitions weigh by it.
    """

    shape: str
    kind: str
    name: str
    build: Callable[[Setting], Formulation]
    cost: float
    rotates: bool = False


_SECTIONS = {"shell": Shell, "membrane": Membrane, "plane_strain": PlaneStrain}


def _surface(shape: str, name: str, form: type, costs: tuple[float, float, float]) -> list[Entry]:
    """A form as a shell of five points, as a membrane, and in plane strain."""
    return [
        Entry(shape, kind, name, SurfaceElement.builder(form, section), cost, rotates=kind == "shell")
        for (kind, section), cost in zip(_SECTIONS.items(), costs, strict=True)
    ]


# The first entry for a shape and a kind is the default.
FORMULATIONS = [
    Entry("hexahedron", "solid", "UNIFORM", UniformBrick.build, 1.0),
    *_surface("quadrilateral", "PHYSICAL", Physical, (1.6, 0.7, 0.8)),
    *_surface("quadrilateral", "UNIFORM", Uniform, (1.55, 0.7, 0.8)),
    *_surface("quadrilateral", "BT", BelytschkoTsay, (1.55, 0.7, 0.8)),
    *_surface("quadrilateral", "BWC", BelytschkoWongChiang, (1.6, 0.7, 0.8)),
    *_surface("quadrilateral", "FULL", Full, (3.5, 1.2, 1.5)),
    *_surface("triangle", "", C0Triangle, (1.1, 0.5, 0.6)),
]


def entry_for(shape: str, part: Part) -> Entry:
    offered = [entry for entry in FORMULATIONS if (entry.shape, entry.kind) == (shape, part.kind)]
    for entry in offered:
        if not part.formulation or entry.name in ("", part.formulation):
            return entry
    wanted = " ".join(filter(None, (part.formulation, part.kind.replace("_", " "), shape)))
    remedy = f"Choose {' or '.join(entry.name for entry in offered)}." if offered else "Use another kind of element."
    raise DeckError(f"Property {part.id}: the {wanted} is not supported. {remedy}")
