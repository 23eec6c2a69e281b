"""A point against facets."""

from typing import Any

from pexp.arrays import Floats
from pexp.contact.records import pack_node
from pexp.contact.scene import ALIKE, KNOWN, LOADED, NEW, TOLERANCE, Moment, Scene
from pexp.simd.fields import gather
from pexp.simd.kernels import inlined
from pexp.simd.lanes import Lanes, any_lane, lane, lanes, select, sqrt
from pexp.simd.methods import Record
from pexp.simd.scalars import get, put, row
from pexp.simd.state import Pack, State, view
from pexp.simd.tensors import Tensor, Vector, cross, dot, unit

_AVERTED = -0.2  # the cosine with a normal below which a point's own solid lies behind the facet


class Weights(Tensor):
    a: Lanes
    b: Lanes
    c: Lanes
    d: Lanes


class Closest(State):
    """The first two are given: the distance at which the two touch, and half the depth of a facet in plane strain."""

    gap: Lanes
    extrusion: Lanes
    clearance: Lanes
    offset: Vector
    normal: Vector
    weights: Weights


@inlined
def _on_side(start: Vector, end: Vector, of_start: Weights, of_end: Weights, best: tuple) -> tuple:
    """The nearer to the origin of `best` (squared distance, offset, weights) and a side."""
    side = end - start
    share = min(max(-dot(start, side) / (dot(side, side) + 1e-300), 0.0), 1.0)
    offset = -(start + share * side)
    return select(
        dot(offset, offset) < best[0], (dot(offset, offset), offset, of_start + share * (of_end - of_start)), best
    )


@inlined
def _in_sector(centre: Vector, start: Vector, end: Vector, normal: Vector, sides: Weights, best: tuple) -> tuple:
    """Of `best` (depth within, start, end, which side) and this, the triangle whose angle at the centre holds the
    origin.
    """
    first, second = start - centre, end - centre
    within = min(dot(cross(centre, first), normal), dot(cross(second, centre), normal))
    within = select(dot(cross(first, second), normal) > 1e-9 * dot(normal, normal), within, -1e300)
    return select(within > best[0], (within, first, second, sides), best)


class NodeToFacet(Record):
    """`depth` is the normal of a plane-strain mesh, along which its edges are drawn out into facets."""

    depth: Vector

    Measures = Closest
    recovers = False

    @inlined
    def measure(self, pack: Pack, motion: Floats) -> None:
        """A facet is four triangles about its centre, so it has no gap at a side however it is warped."""
        state, point = view(Closest, pack, 0), gather(motion, pack, 0)
        lift = state.extrusion * self.depth
        a, b = gather(motion, pack, 2) - point - lift, gather(motion, pack, 3) - point - lift
        c, d = gather(motion, pack, 4) - point + lift, gather(motion, pack, 5) - point + lift
        centre, normal, zero, one = 0.25 * (a + b + c + d), cross(c - a, d - b), lanes(0.0), lanes(1.0)
        of_a, of_b = Weights(one, zero, zero, zero), Weights(zero, one, zero, zero)
        of_c, of_d = Weights(zero, zero, one, zero), Weights(zero, zero, zero, one)
        sector = _in_sector(centre, a, b, normal, of_a, (lanes(-1e301), a, b, of_a))
        sector = _in_sector(centre, c, d, normal, of_c, _in_sector(centre, b, c, normal, of_b, sector))
        _, first, second, side = _in_sector(centre, d, a, normal, of_d, sector)

        normal = cross(first, second)
        per_area = 1.0 / sqrt(dot(normal, normal) + 1e-300)
        normal = per_area * normal
        u, v = (
            max(dot(cross(second, centre), normal) * per_area, 0.0),
            max(dot(cross(centre, first), normal) * per_area, 0.0),
        )
        offset = -dot(centre, normal) * normal
        weights = 0.25 * (1.0 - u - v) + u * side + v * Weights(side.d, side.a, side.b, side.c)
        u = select(per_area > 1e149, 2.0, u)  # a beam is all border
        best = (select(u + v > 1.0, 1e300, dot(offset, offset)), offset, weights)
        if any_lane(u + v > 1.0):
            border = _on_side(b, c, of_b, of_c, _on_side(a, b, of_a, of_b, (lanes(1e300), offset, weights)))
            best = select(u + v > 1.0, _on_side(d, a, of_d, of_a, _on_side(c, d, of_c, of_d, border)), best)
        state.clearance, state.offset, state.normal, state.weights = sqrt(best[0]) - state.gap, best[1], normal, best[2]

    @inlined
    def read(self, pack: Pack, k: int, hit: Any) -> None:
        weights = view(Closest, pack, 0).weights
        hit.weights[0], hit.weights[1] = 1.0, 0.0
        for corner in range(4):
            hit.weights[2 + corner] = -lane(weights[corner], k)

    @inlined
    def assess(self, scene: Scene, moment: Moment, pack: Pack, k: int, item: int, hit: Any) -> bool:
        """Decide on which side of the facet the point belongs. False if the two have nothing to do with each other.

        A point that is past the facet's plane is pushed back if it was there in the last increment, or has just
        crossed.
        """
        state, point, facet = (
            view(Closest, pack, 0),
            scene.secondaries[item],
            scene.primaries[scene.couples.primary[hit.couple]],
        )
        gap, offset = lane(state.gap, k), get(hit.offset)
        normal = Vector(lane(state.normal.x, k), lane(state.normal.y, k), lane(state.normal.z, k))
        height, distance, size = dot(offset, normal), hit.clearance + gap, min(point.size, facet.size)
        aside, sunk = sqrt(max(dot(offset, offset) - height * height, 0.0)), scene.status[item].sunk
        side = 1.0 if height >= 0.0 else -1.0
        in_front, is_over = (
            height > 0.0 or facet.two_sided != 0,
            aside <= TOLERANCE * size + sunk and dot(normal, normal) > 0.0,
        )
        may_be_behind = is_over and (height <= 0.0 or facet.two_sided != 0)
        back = -side * normal if facet.two_sided else normal
        hit.on_border = aside > 1e-6 * size and gap > 0.0
        front, front_depth = (unit(offset), gap - distance) if hit.on_border else (side * normal, gap - abs(height))
        if gap == 0.0 and not is_over:
            front_depth = -distance

        misfit, is_behind, hit.earlier = hit.reach + TOLERANCE * size, False, -1
        for index in range(int(scene.status[item].touches)):
            touch = scene.earlier[index]
            if in_front and dot(front, get(touch.normal)) > ALIKE and abs(front_depth - touch.depth) < misfit:
                misfit, is_behind, hit.earlier = abs(front_depth - touch.depth), False, index
            if may_be_behind and dot(back, get(touch.normal)) > ALIKE and abs(gap + abs(height) - touch.depth) < misfit:
                misfit, is_behind, hit.earlier = abs(gap + abs(height) - touch.depth), True, index
        hit.rank = NEW if hit.earlier < 0 else LOADED if scene.earlier[hit.earlier].pressure > 0.0 else KNOWN
        if hit.earlier < 0 and may_be_behind:
            before, apart = dot(offset - moment.last_step * get(hit.velocity), back), point.piece != facet.piece
            is_behind = before > (0.0 if facet.two_sided else -(TOLERANCE if apart else 1e-4) * size)
            if not is_behind and not in_front and apart and distance < moment.capture * size:
                is_behind, hit.rank = True, NEW - 1
        if not is_behind and not in_front:
            return False

        normal = back if is_behind else front
        put(hit.normal, normal)
        hit.depth, hit.sunk = (gap + abs(height), abs(height)) if is_behind else (front_depth, 0.0)
        hit.on_border &= not is_behind
        inward = _inward(scene, item)
        if dot(inward, normal) < _AVERTED * sqrt(dot(inward, inward)):
            return False
        if gap == 0.0 and facet.sharp:
            hit.idle = self._is_past_a_ridge(
                scene, pack, k, facet.sharp, (TOLERANCE * size / point.size) * inward, normal
            )
        return not (hit.idle and hit.sunk > 3.0 * TOLERANCE * size) and hit.sunk < max(point.size, facet.size)

    @inlined
    def _is_past_a_ridge(self, scene: Scene, pack: Pack, k: int, sharp: int, shift: Vector, normal: Vector) -> bool:
        """Judged a little way inside the point's own solid: so flush faces bear on each other, but a peg enters its
        hole.
        """
        lift = lane(view(Closest, pack, 0).extrusion, k) * self.depth
        point, past = row(scene.motion, pack_node(pack, 0, k)) + shift, False
        for corner in range(4):
            following = (corner + 1) & 3
            start = row(scene.motion, pack_node(pack, 2 + corner, k)) + (1.0 if corner > 1 else -1.0) * lift
            side = (
                row(scene.motion, pack_node(pack, 2 + following, k)) + (1.0 if following > 1 else -1.0) * lift - start
            )
            past |= bool(sharp >> corner & 1) and dot(cross(side, point - start), normal) < -1e-6 * dot(side, side)
        return past

    @inlined
    def adds_to(self, scene: Scene, pack: Pack, k: int, item: int, hit: Any, chosen: Any) -> bool:
        """A second facet counts only if it stands up from the first. So no seam in a floor is a wall."""
        floor, cosine = get(chosen.normal), dot(get(hit.normal), get(chosen.normal))
        if cosine > ALIKE or chosen.idle:
            return cosine <= ALIKE
        if hit.on_border or cosine < -ALIKE:
            step = get(chosen.offset) - get(hit.offset)
            return dot(step, floor) > 0.25 * sqrt(dot(step, step))
        base, rise = row(scene.motion, pack_node(pack, 0, k)) - get(chosen.offset), 0.0
        for corner in range(4):
            rise = max(rise, dot(row(scene.motion, pack_node(pack, 2 + corner, k)) - base, floor))
        return rise > 0.1 * scene.primaries[scene.couples.primary[hit.couple]].size


@inlined
def _inward(scene: Scene, item: int) -> Vector:
    weights, nodes = scene.secondaries[item].inward, scene.own_nodes
    point, inward = row(scene.position, nodes[item, 0]), Vector(0.0, 0.0, 0.0)
    for k in range(3):
        if weights[k]:
            inward += weights[k] * (row(scene.position, nodes[item, k + 1]) - point)
    return inward
