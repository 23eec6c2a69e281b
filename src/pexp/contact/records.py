"""What the contact kernels keep, as records of numpy arrays."""

from typing import NamedTuple

import numpy as np

from pexp.arrays import Floats, Integers
from pexp.simd.kernels import inlined
from pexp.simd.machine import WIDTH
from pexp.simd.state import Pack

MOST_TOUCHES = 3  # of one secondary feature at a time: enough for a node in a corner

# A row of `Features`, as it travels between ranks. `rows` are its nodes' in the whole model, `holders` their owners.
FEATURE = np.dtype(
    [
        ("radius", "f8"),
        ("size", "f8"),
        ("inward", "f8", 3),
        ("rows", "i4", 4),
        ("holders", "i4", 4),
        ("id", "i4"),
        ("group", "i4"),
        ("surface", "i4"),
        ("piece", "i4"),
        ("body", "i4"),
        ("sharp", "i2"),
        ("two_sided", "i2"),
    ]
)

# A contact's history. `pressure` is the spring's force; `force` has friction and damping too, and acts on the
# secondary.
TOUCH = np.dtype(
    [
        ("normal", "f8", 3),
        ("friction", "f8", 3),
        ("force", "f8", 3),
        ("pressure", "f8"),
        ("depth", "f8"),
        ("share", "f8"),
        ("pair", "f8"),
    ]
)

# Of a secondary feature: how many touches it has, how deep behind a surface the deepest is, and its initial overlap.
STATUS = np.dtype([("touches", "f8"), ("sunk", "f8"), ("overlap", "f8")])

# A primary that a secondary is near in this increment. `offset` leads from its closest point to the secondary's.
HIT = np.dtype(
    [
        ("normal", "f8", 3),
        ("offset", "f8", 3),
        ("velocity", "f8", 3),
        ("weights", "f8", 6),
        ("depth", "f8"),
        ("clearance", "f8"),
        ("reach", "f8"),
        ("sunk", "f8"),
        ("couple", "i4"),
        ("id", "i4"),
        ("earlier", "i4"),
        ("rank", "i4"),
        ("on_border", "i4"),
        ("idle", "i4"),
    ]
)


class Couples(NamedTuple):
    """Secondaries and primaries that may meet, sorted by secondary. The first `used[0]` are in use.

    `nodes` (packs, 6, WIDTH) has rows of the stage: two of the secondary, then four of the primary.
    `measures` holds what the geometry gives, as a `State`. `pairs` are as in `ContactMesh.table`.
    """

    used: Integers
    secondary: Integers
    primary: Integers
    pairs: Integers
    nodes: Integers
    measures: Floats


@inlined
def pack_node(pack: Pack, corner: int, k: int) -> int:
    return pack.nodes[corner * WIDTH + k]
