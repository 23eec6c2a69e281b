"""Contact as the deck defines it: surfaces, and pairs of them."""

from dataclasses import dataclass

from pexp.arrays import Booleans, Floats, Integers
from pexp.model.rows import ItemRows


@dataclass
class Facets(ItemRows):
    """Faces of four corners. A triangle is (a, b, c, c), and an edge of a plane-strain mesh (a, b, b, a).

    A facet lies `radii` out from its corners: on the side of its right-hand normal, or on both if `two_sided`.
    It exists until the element with the id in `elements` is deleted, but not before the one in `covers` is.
    An id of 0 means none. `surfaces` are indices into `Contact.names`.
    """

    surfaces: Integers
    elements: Integers
    covers: Integers
    radii: Floats
    two_sided: Booleans


@dataclass
class Cloud(ItemRows):
    """Nodes (n, 1) that belong to a surface without being corners of its facets."""

    surfaces: Integers
    radii: Floats


@dataclass
class Pairs:
    """One row for each pair. Where several could act between a node and a facet, the first does.

    `stiffness` is SFACT. A weld reaches `capture` times a facet's size; NaN stands for the default.
    """

    secondary: Integers
    primary: Integers
    both_ways: Booleans
    welded: Booleans
    friction: Floats
    stiffness: Floats
    capture: Floats


@dataclass
class Contact:
    """Contact acts only inside the box `bounds` (2, 3). `normal` (3,) is that of a plane-strain mesh."""

    names: list[str]
    facets: Facets
    cloud: Cloud
    pairs: Pairs
    bounds: Floats
    normal: Floats

    def pair_name(self, pair: int) -> str:
        return f"{self.names[self.pairs.secondary[pair]]}/{self.names[self.pairs.primary[pair]]}"
