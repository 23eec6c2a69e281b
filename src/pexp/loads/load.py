"""What all loads share. A load is an item like an element: it has corners, state, and an `update`."""

from typing import NamedTuple

from pexp.arrays import Floats
from pexp.simd.fields import accumulate, gather
from pexp.simd.kernels import inlined
from pexp.simd.lanes import Lanes
from pexp.simd.nodes import Clock, Freedoms
from pexp.simd.state import Pack, State, size, view
from pexp.simd.tensors import Vector, dot


class LoadContext(NamedTuple):
    position: Floats
    freedoms: Freedoms
    amplitudes: Floats


class LoadState(State):
    work: Lanes


class LoadedCorner(State):
    force: Vector


def load_sections(state: type[LoadState], corners: int) -> dict[str, type[State]]:
    return {"": state} | {f"corner{corner}.": LoadedCorner for corner in range(corners)}


@inlined
def load_corner(
    declaration: type[LoadState], pack: Pack, corner: int, force: Vector, to: Freedoms, clock: Clock
) -> None:
    """Put a force on a corner, and add its work over the last step by the trapezoidal rule."""
    last = view(LoadedCorner, pack, size(declaration) + corner * size(LoadedCorner))
    power = 0.5 * dot(last.force + force, gather(to.velocity, pack, corner))
    view(declaration, pack, 0).work += clock.last_step * power
    last.force = force
    accumulate(to.force, pack, corner, force)
