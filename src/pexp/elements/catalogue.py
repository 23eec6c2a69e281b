"""Every element formulation. To be listed here is to run on many ranks, and to be put through the shared tests."""

from collections.abc import Callable
from typing import NamedTuple

from pexp.elements.element import Formulation, Setting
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


# The first entry for a shape and a kind is the default.
FORMULATIONS = [
    Entry("hexahedron", "solid", "UNIFORM", UniformBrick.build, 1.0),
]


def entry_for(shape: str, part: Part) -> Entry:
    offered = [entry for entry in FORMULATIONS if (entry.shape, entry.kind) == (shape, part.kind)]
    for entry in offered:
        if not part.formulation or entry.name in ("", part.formulation):
            return entry
    wanted = " ".join(filter(None, (part.formulation, part.kind.replace("_", " "), shape)))
    remedy = f"Choose {' or '.join(entry.name for entry in offered)}." if offered else "Use another kind of element."
    raise DeckError(f"Property {part.id}: the {wanted} is not supported. {remedy}")
