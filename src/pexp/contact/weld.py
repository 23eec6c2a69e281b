"""A weld: springs between a node and a point that moves and turns with a facet."""

from typing import ClassVar, NamedTuple

from pexp.elements.element import ElementState
from pexp.simd.fields import accumulate, gather
from pexp.simd.kernels import inlined
from pexp.simd.lanes import Lanes, any_lane, select
from pexp.simd.nodes import Clock, Nodes
from pexp.simd.rotations import cayley
from pexp.simd.state import Pack, view
from pexp.simd.tensors import Quaternion, Symmetric, Tensor, Vector, add_to_diagonal, cross, dot, solve, square, trace


class WeldState(ElementState):
    PROPERTIES: ClassVar[tuple[str, ...]] = ("weights", "stiffness", "turning_stiffness", "stable_step")

    weights: Quaternion
    stiffness: Lanes
    turning_stiffness: Lanes
    force: Vector  # on the node
    moment: Vector


class _Corners(Tensor):
    a: Vector
    b: Vector
    c: Vector
    d: Vector


@inlined
def _corners(field: object, pack: Pack) -> _Corners:
    """Relative to the node."""
    node = gather(field, pack, 0)
    return _Corners(
        gather(field, pack, 1) - node,
        gather(field, pack, 2) - node,
        gather(field, pack, 3) - node,
        gather(field, pack, 4) - node,
    )


@inlined
def _about_centre(x: _Corners) -> tuple[_Corners, Symmetric]:
    """The corners' arms, and the inertia of unit masses at them: a little more, so that an edge has some too."""
    centre = 0.25 * (x.a + x.b + x.c + x.d)
    arms = _Corners(x.a - centre, x.b - centre, x.c - centre, x.d - centre)
    second = square(arms.a) + square(arms.b) + square(arms.c) + square(arms.d)
    return arms, add_to_diagonal(-second, (1.0 + 1e-12) * trace(second))


@inlined
def _blend(x: _Corners, w: Quaternion) -> Vector:
    return w.x * x.a + w.y * x.b + w.z * x.c + w.w * x.d


class Weld(NamedTuple):
    @inlined
    def update(self, pack: Pack, nodes: Nodes, clock: Clock) -> Lanes:
        """The facet's spin w is the one that best fits its corners' velocities. With r from its point to the node,
        the spring opens at v - sum(N v_corner) - w x r, and a second one at the node's spin less w.

        Both are taken halfway through the last step, where a rigid turn of any size opens neither. The corners
        get the transposed forces, so a weld keeps momentum and angular momentum whatever its offset.
        """
        state, step, force_field = view(WeldState, pack, 0), clock.last_step, nodes.translation.force
        x, v, weights = _corners(nodes.position, pack), _corners(nodes.translation.velocity, pack), state.weights
        halfway = x - (0.5 * step) * v
        arms, inertia = _about_centre(halfway)
        spin = solve(inertia, cross(arms.a, v.a) + cross(arms.b, v.b) + cross(arms.c, v.c) + cross(arms.d, v.d))
        opening = step * (cross(spin, _blend(halfway, weights)) - _blend(v, weights))
        old_force, moment = cayley(state.force, spin, step), cayley(state.moment, spin, step)
        state.force = force = old_force - state.stiffness * opening
        work = dot(old_force + force, opening)
        if any_lane(state.turning_stiffness > 0.0):
            own = step * gather(nodes.rotation.velocity, pack, 0)
            twist = select(state.turning_stiffness > 0.0, own * (1.0 + dot(own, own) * (1 / 12)) - step * spin, 0.0)
            work += dot(2.0 * moment - state.turning_stiffness * twist, twist)
            moment -= state.turning_stiffness * twist
            accumulate(nodes.rotation.force, pack, 0, moment)
        state.moment, state.internal_energy = moment, state.internal_energy - 0.5 * work

        arms, inertia = _about_centre(x)
        couple = solve(inertia, cross(_blend(x, weights), force) - moment)
        accumulate(force_field, pack, 0, force)
        accumulate(force_field, pack, 1, cross(couple, arms.a) - weights.x * force)
        accumulate(force_field, pack, 2, cross(couple, arms.b) - weights.y * force)
        accumulate(force_field, pack, 3, cross(couple, arms.c) - weights.z * force)
        accumulate(force_field, pack, 4, cross(couple, arms.d) - weights.w * force)
        return state.stable_step
