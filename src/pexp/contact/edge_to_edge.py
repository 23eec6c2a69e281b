"""An edge against edges: where two cross with no node near, as knives or strips do."""

from typing import Any

from pexp.arrays import Floats
from pexp.contact.records import pack_node
from pexp.contact.scene import ALIKE, KNOWN, LOADED, NEW, Moment, Scene
from pexp.simd.fields import gather
from pexp.simd.kernels import inlined
from pexp.simd.lanes import Lanes, lane, sqrt
from pexp.simd.methods import Record
from pexp.simd.scalars import get, put, row
from pexp.simd.state import Pack, State, view
from pexp.simd.tensors import Vector, cross, dot, unit

_END = 0.05  # of its length: an edge reaches that far past a smooth end, and stops that far short of a corner
_LEAST_SINE = 0.15  # edges that are nearer to parallel are left to their nodes
_TILT = 0.15  # the sine by which a facet at an edge may rise towards the other edge
_DEEPEST_START = 0.1  # in sizes: a contact that slides on from the next edge arrives with its depth


class Crossing(State):
    """`on_secondary` and `on_primary` place the closest points of the two lines, which may be off the edges."""

    gap: Lanes
    extrusion: Lanes
    clearance: Lanes
    offset: Vector
    normal: Vector
    on_secondary: Lanes
    on_primary: Lanes


@inlined
def _within(share: Lanes) -> Lanes:
    return min(max(share, 0.0), 1.0)


@inlined
def _is_on(share: float, corners: int) -> bool:
    return (_END if corners & 1 else -_END) < share < 1.0 - (_END if corners & 2 else -_END)


@inlined
def _rise(first: Vector, second: Vector, start: Vector, along: Vector, normal: Vector) -> tuple[float, float]:
    """The sines by which the facets at an edge rise along a normal: the larger, and the smaller."""
    one, other = first - start, second - start
    one, other = unit(one - dot(one, along) * along), unit(other - dot(other, along) * along)
    return max(dot(one, normal), dot(other, normal)), min(dot(one, normal), dot(other, normal))


class EdgeToEdge(Record):
    Measures = Crossing
    recovers = True

    @inlined
    def measure(self, pack: Pack, motion: Floats) -> None:
        """The closest points of two segments (Ericson, "Real-Time Collision Detection", 5.1.9)."""
        state, start, other = view(Crossing, pack, 0), gather(motion, pack, 0), gather(motion, pack, 2)
        first, second, between = gather(motion, pack, 1) - start, gather(motion, pack, 3) - other, start - other
        a, b, e, c, f = (
            dot(first, first),
            dot(first, second),
            dot(second, second),
            dot(first, between),
            dot(second, between),
        )
        per_determinant = 1.0 / max(a * e - b * b, 1e-12 * a * e)
        state.on_secondary, state.on_primary = (b * f - c * e) * per_determinant, (a * f - b * c) * per_determinant
        t = _within((b * _within(state.on_secondary) + f) / e)
        offset = between + _within((b * t - c) / a) * first - t * second
        state.clearance, state.offset = sqrt(dot(offset, offset)) - state.gap, offset
        state.normal = cross(first, second) * (1.0 / sqrt(a * e))

    @inlined
    def read(self, pack: Pack, k: int, hit: Any) -> None:
        s, t = (
            lane(_within(view(Crossing, pack, 0).on_secondary), k),
            lane(_within(view(Crossing, pack, 0).on_primary), k),
        )
        hit.weights[0], hit.weights[1], hit.weights[2], hit.weights[3] = 1.0 - s, s, t - 1.0, -t
        hit.weights[4], hit.weights[5] = 0.0, 0.0

    @inlined
    def assess(self, scene: Scene, moment: Moment, pack: Pack, k: int, item: int, hit: Any) -> bool:
        """The normal is square to both edges, and the facets at each must fall away from the other edge.

        Where that allows either side, as with flat shells, the side is the one that they were on.
        """
        state, own, other = (
            view(Crossing, pack, 0),
            scene.secondaries[item],
            scene.primaries[scene.couples.primary[hit.couple]],
        )
        normal = Vector(lane(state.normal.x, k), lane(state.normal.y, k), lane(state.normal.z, k))
        crosses = _is_on(lane(state.on_secondary, k), own.sharp) and _is_on(lane(state.on_primary, k), other.sharp)
        if not crosses or dot(normal, normal) < _LEAST_SINE**2:
            return False
        normal, gap, size, motion, nodes = (
            unit(normal),
            lane(state.gap, k),
            min(own.size, other.size),
            scene.motion,
            scene.own_nodes,
        )
        start, first, second = (
            row(motion, pack_node(pack, 2, k)),
            row(motion, pack_node(pack, 4, k)),
            row(motion, pack_node(pack, 5, k)),
        )
        highest, lowest = _rise(first, second, start, unit(row(motion, pack_node(pack, 3, k)) - start), normal)
        start, first, second = (
            row(motion, pack_node(pack, 0, k)),
            row(scene.position, nodes[item, 2]),
            row(scene.position, nodes[item, 3]),
        )
        own_highest, own_lowest = _rise(first, second, start, unit(row(motion, pack_node(pack, 1, k)) - start), -normal)
        may_be_above, may_be_below = max(highest, own_highest) < _TILT, min(lowest, own_lowest) > -_TILT

        height, hit.earlier, nearest = dot(get(hit.offset), normal), -1, 0.3
        before = height - moment.last_step * dot(get(hit.velocity), normal)
        side = 1.0 if may_be_above and (before >= 0.0 or not may_be_below) else -1.0
        for index in range(int(scene.status[item].touches)):
            cosine, moved = (
                dot(normal, get(scene.earlier[index].normal)),
                abs(scene.earlier[index].share - hit.weights[1]),
            )
            if abs(cosine) > ALIKE and moved < nearest:
                side, nearest, hit.earlier = (1.0 if cosine > 0.0 else -1.0), moved, index
        hit.rank = NEW if hit.earlier < 0 else LOADED if scene.earlier[hit.earlier].pressure > 0.0 else KNOWN
        hit.depth, hit.sunk = gap - side * height, max(-side * height, 0.0)
        put(hit.normal, side * normal)
        deepest = size if hit.earlier >= 0 else hit.reach + (_DEEPEST_START * size if own.piece != other.piece else 0.0)
        return (may_be_above if side > 0.0 else may_be_below) and hit.sunk <= deepest

    @inlined
    def adds_to(self, scene: Scene, pack: Pack, k: int, item: int, hit: Any, chosen: Any) -> bool:
        return dot(get(hit.normal), get(chosen.normal)) <= ALIKE or abs(hit.weights[1] - chosen.weights[1]) > 0.1
