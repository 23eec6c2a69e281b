"""What beams and springs share: a frame that turns with them, and their results."""

from pexp.simd.kernels import inlined
from pexp.simd.lanes import Lanes
from pexp.simd.state import State
from pexp.simd.tensors import Matrix, Symmetric, Tensor, Vector, cross, dot, unit


class Wrench(Tensor):
    force: Vector
    moment: Vector


class LineReport(State):
    """`section_force` is in the element's frame, at its middle; the tensors are those of its axis alone."""

    stress: Symmetric
    strain: Symmetric
    plastic_strain: Lanes
    deleted: Lanes
    failure_index: Lanes
    damage: Lanes
    cracks: Lanes
    section_force: Wrench


@inlined
def frame_along(axis: Vector, side: Vector) -> Matrix:
    """Rows: x along the axis, y towards the side."""
    x = unit(axis)
    y = unit(side - dot(side, x) * x)
    return Matrix(x, y, cross(x, y))
