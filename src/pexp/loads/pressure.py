"""Pressure that follows a face."""

import math
from typing import Any, NamedTuple

from pexp.loads.load import LoadContext, LoadState, load_corner
from pexp.simd.fields import gather
from pexp.simd.kernels import inlined
from pexp.simd.lanes import Lanes, lanes, select, sqrt
from pexp.simd.nodes import Clock
from pexp.simd.state import Pack, view
from pexp.simd.tensors import Tensor, Vector, cross, dot


class Corners(Tensor):
    a: Lanes
    b: Lanes
    c: Lanes
    d: Lanes


class PressureState(LoadState):
    pressures: Corners
    directions: Vector


@inlined
def _blend(own: Any, side: Any, other_side: Any, opposite: Any) -> Any:
    """Weigh by shape functions at a Gauss point: from the corners to that point, or from the points to a corner."""
    near, far = 0.5 + 0.5 / math.sqrt(3.0), 0.5 - 0.5 / math.sqrt(3.0)
    return (near * near) * own + (near * far) * (side + other_side) + (far * far) * opposite


@inlined
def _traction(area: Vector, pressure: Lanes, direction: Vector) -> Vector:
    return pressure * select(dot(direction, direction) > 0.0, sqrt(dot(area, area)) * direction, area)


class FacePressure(NamedTuple):
    amplitude: int

    @inlined
    def update(self, pack: Pack, context: LoadContext, clock: Clock) -> Lanes:
        """f_I = the integral of N_I p (x_r x x_s) dr ds over the current face, which 2 x 2 Gauss points give exactly.

        The area vector and the pressure are both bilinear, so they are interpolated from the corners.
        """
        state = view(PressureState, pack, 0)
        a, b = gather(context.position, pack, 0), gather(context.position, pack, 1)
        c, d = gather(context.position, pack, 2), gather(context.position, pack, 3)
        na, nb, nc, nd = cross(b - a, d - a), cross(b - a, c - b), cross(c - d, c - b), cross(c - d, d - a)
        pa, pb, pc, pd = state.pressures * (0.25 * context.amplitudes[self.amplitude])
        ta = _traction(_blend(na, nb, nd, nc), _blend(pa, pb, pd, pc), state.directions)
        tb = _traction(_blend(nb, nc, na, nd), _blend(pb, pc, pa, pd), state.directions)
        tc = _traction(_blend(nc, nd, nb, na), _blend(pc, pd, pb, pa), state.directions)
        td = _traction(_blend(nd, na, nc, nb), _blend(pd, pa, pc, pb), state.directions)
        load_corner(PressureState, pack, 0, _blend(ta, tb, td, tc), context.freedoms, clock)
        load_corner(PressureState, pack, 1, _blend(tb, tc, ta, td), context.freedoms, clock)
        load_corner(PressureState, pack, 2, _blend(tc, td, tb, ta), context.freedoms, clock)
        load_corner(PressureState, pack, 3, _blend(td, ta, tc, tb), context.freedoms, clock)
        return lanes(math.inf)
