"""All that the kernels of one kind of contact are given."""

from typing import Any, NamedTuple

from pexp.arrays import Floats, Integers
from pexp.contact.records import Couples

TOLERANCE = 0.02  # of a feature's size: how far off a facet's side a node may be and still be on it
ALIKE = 0.75  # two normals with a larger cosine are of one contact
NEW, KNOWN, LOADED = 0, 1, 2  # the rank of a hit: by whether it continues a touch, and one that carries force


class Scene(NamedTuple):
    """`secondaries` and `primaries` are FEATURE records; `own_nodes` are the secondaries' rows of `position`.

    `motion` and `sums` are the stage's. `pairs` has each pair's coefficient of friction and its stiffness factor.
    `hits` and `earlier` are room to work in.
    """

    couples: Couples
    secondaries: Any
    primaries: Any
    own_nodes: Integers
    position: Floats
    motion: Floats
    sums: Floats
    status: Any
    touches: Any
    hits: Any
    earlier: Any
    pairs: Floats
    bounds: Floats


class Moment(NamedTuple):
    """The last step, the step that the elements allow, and how many sizes deep a new contact may be: see `Contact`."""

    last_step: float
    stable_step: float
    capture: float
