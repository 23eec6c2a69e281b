"""How far nodes may move before a list of couples is out of date."""

import numpy as np

from pexp.arrays import Floats, Integers
from pexp.simd.fields import gather
from pexp.simd.kernels import Kernel
from pexp.simd.lanes import Lanes, any_lane, lanes, sqrt
from pexp.simd.machine import WIDTH, aligned_zeros
from pexp.simd.state import State, pack_at, view
from pexp.simd.tensors import Vector, dot


class Anchor(State):
    place: Vector
    allowance: Lanes
    size: Lanes


@Kernel
def _has_strayed(position: Floats, velocity: Floats, rows: Integers, anchors: Floats, stable_step: float) -> bool:
    """Whether a node, with its reach of two steps, is beyond its anchor's allowance."""
    excess = lanes(0.0)
    for index in range(len(rows)):
        pack = pack_at(rows, anchors, index)
        anchor, speed = view(Anchor, pack, 0), gather(velocity, pack, 0)
        move = gather(position, pack, 0) - anchor.place
        # (a + b)^2 is at most 1.2 a^2 + 6 b^2, which needs no root.
        reach = 1.2 * dot(move, move) + (24.0 * stable_step * stable_step) * dot(speed, speed)
        excess = max(reach - anchor.allowance * anchor.allowance, excess)
    return any_lane(excess > 0.0)


@Kernel
def _drop(position: Floats, velocity: Floats, rows: Integers, anchors: Floats, share: float, time: float) -> None:
    for index in range(len(rows)):
        pack = pack_at(rows, anchors, index)
        anchor, speed = view(Anchor, pack, 0), gather(velocity, pack, 0)
        anchor.place, anchor.allowance = gather(position, pack, 0), share * anchor.size + time * sqrt(dot(speed, speed))


class Anchors:
    """Of some `rows` of the two fields. The last pack is filled up with repeats."""

    def __init__(self, position: Floats, velocity: Floats, rows: Integers, sizes: Floats) -> None:
        self._count, packs = len(rows), -(-len(rows) // WIDTH)
        self._anchors, packed = aligned_zeros(packs, 5, WIDTH), np.resize(rows, (packs, 1, WIDTH)).astype(np.uint32)
        self._anchors[:, 4] = np.resize(sizes, (packs, WIDTH))
        self.have_strayed = _has_strayed.bind(position, velocity, packed, self._anchors)
        self._drop = _drop.bind(position, velocity, packed, self._anchors)

    def drop(self, share: float, steps: float, step: float) -> Floats:
        """Returns the allowances: a share of each node's size, and its motion in some steps."""
        self._drop(share, steps * step)
        return self._anchors[:, 3].ravel()[: self._count]
