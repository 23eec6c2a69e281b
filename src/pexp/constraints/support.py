"""Freedoms that stay where they are."""

import math
from typing import NamedTuple

from pexp.simd.fields import gather, scatter
from pexp.simd.kernels import inlined
from pexp.simd.lanes import Lanes, lanes
from pexp.simd.nodes import Clock, Freedoms
from pexp.simd.state import Pack, State, view
from pexp.simd.tensors import Symmetric, apply, full


class SupportState(State):
    free: Symmetric  # projects onto the directions that are not constrained


class Support(NamedTuple):
    @inlined
    def update(self, pack: Pack, freedoms: Freedoms, clock: Clock) -> Lanes:
        free = full(view(SupportState, pack, 0).free)
        scatter(freedoms.velocity, pack, 0, apply(free, gather(freedoms.velocity, pack, 0)))
        return lanes(math.inf)
