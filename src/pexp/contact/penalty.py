"""The forces of contact, for either kind of couple.

**Stiffness.** A contact's spring is k = a omega^2 / sum(|w| c / m) over its nodes, where w is a node's weight, m its
mass, c the sum of its weights in all contacts, and omega = 2 / (the elements' step). By the Cauchy-Schwarz inequality
all springs together then add at most a omega^2 to the highest eigenvalue, whatever the meshes and the materials
(the mass splitting of Tonge, Benevolenski and Voroshilov 2012). The factor a is twice SFACT.

**Force.** It grows by k times the growth of the depth, from zero, and stays between zero and k times the depth. So an
overlap that no motion made, as at the start, stores nothing.
"""

import math
from typing import Any

from pexp.arrays import Floats
from pexp.contact.records import MOST_TOUCHES, Couples, pack_node
from pexp.contact.scene import NEW, TOLERANCE, Moment, Scene
from pexp.simd.kernels import Kernel, inlined
from pexp.simd.lanes import lane, sqrt
from pexp.simd.machine import WIDTH
from pexp.simd.scalars import get, put, row
from pexp.simd.state import Pack, pack_at, view
from pexp.simd.tensors import Vector, dot

DAMPING_RATIO = 0.05
_RECOVERY = 0.05  # of what its depth is worth, that a contact which slid in from the next edge gains in an increment
_WEIGHT_GRID = 1024.0


def step_factor(stiffness_factor: float) -> float:
    """The share of the elements' stable step that is left with such springs and their dampers."""
    a = 2.0 * stiffness_factor
    damping = DAMPING_RATIO * math.sqrt(a)
    return 1.0 / (damping + math.sqrt(damping * damping + 1.0 + a))


@inlined
def slack_of(status: Any, size: float, capture: float) -> float:
    """How far from touching a primary may be, motion aside, and still matter to a secondary."""
    return max(TOLERANCE, capture) * size + 2.0 * status.sunk


@Kernel
def measure(kind: Any, couples: Couples, motion: Floats) -> None:
    for index in range((couples.used[0] + WIDTH - 1) // WIDTH):
        kind.measure(pack_at(couples.nodes, couples.measures, index), motion)


@Kernel
def press(kind: Any, scene: Scene, last_step: float, stable_step: float, capture: float) -> None:
    """Take each secondary's couples together: choose its contacts, and add their forces to the stage."""
    couples, moment, couple = scene.couples, Moment(last_step, stable_step, capture), 0
    while couple < couples.used[0]:
        item, found = couples.secondary[couple], 0
        for index in range(int(scene.status[item].touches)):
            scene.earlier[index] = scene.touches[item, index]
        slack = slack_of(scene.status[item], scene.secondaries[item].size, capture)
        while couple < couples.used[0] and couples.secondary[couple] == item:
            pack, hit = pack_at(couples.nodes, couples.measures, couple // WIDTH), scene.hits[found]
            hit.couple, hit.id, hit.idle, hit.on_border = couple, scene.primaries[couples.primary[couple]].id, 0, 0
            if _is_near(kind, scene, moment, pack, couple % WIDTH, slack, hit):
                found += kind.assess(scene, moment, pack, couple % WIDTH, item, hit)
            couple += 1
        _choose(kind, scene, moment, item, found)


@inlined
def _is_near(kind: Any, scene: Scene, moment: Moment, pack: Pack, k: int, slack: float, hit: Any) -> bool:
    state, velocity = view(kind.Measures, pack, 0), Vector(0.0, 0.0, 0.0)
    kind.read(pack, k, hit)
    for corner in range(6):
        velocity += hit.weights[corner] * row(scene.motion, pack_node(pack, corner, k) + 1)
    hit.clearance, hit.reach = lane(state.clearance, k), 2.0 * moment.stable_step * sqrt(dot(velocity, velocity))
    if not hit.clearance <= hit.reach + slack:
        return False
    put(hit.velocity, velocity)
    put(hit.offset, Vector(lane(state.offset.x, k), lane(state.offset.y, k), lane(state.offset.z, k)))
    place = hit.weights[0] * row(scene.motion, pack_node(pack, 0, k)) + hit.weights[1] * row(
        scene.motion, pack_node(pack, 1, k)
    )
    is_inside = True
    for axis in range(3):
        is_inside &= scene.bounds[0, axis] <= place[axis] <= scene.bounds[1, axis]
    return is_inside


@inlined
def _precedes(hit: Any, other: Any) -> bool:
    """What carries force comes first, then the nearest, the deepest, and the lowest id."""
    first = max(hit.rank, NEW + 1), -(hit.clearance - 1e-3 * hit.depth + 1e30 * hit.idle), -hit.id
    return first > (max(other.rank, NEW + 1), -(other.clearance - 1e-3 * other.depth + 1e30 * other.idle), -other.id)


@inlined
def _choose(kind: Any, scene: Scene, moment: Moment, item: int, found: int) -> None:
    """Sort the hits as far as needed. Those before `kept` have been chosen."""
    hits, couples, status, kept, used = scene.hits, scene.couples, scene.status[item], 0, 0
    status.touches, status.sunk, spare = 0.0, 0.0, len(hits) - 1
    for turn in range(found):
        best = turn
        for index in range(turn + 1, found):
            best = index if _precedes(hits[index], hits[best]) else best
        if best != kept:
            hits[spare] = hits[best]
            hits[best] = hits[turn]
            hits[kept] = hits[spare]
        hit = hits[kept]
        pack, k = pack_at(couples.nodes, couples.measures, hit.couple // WIDTH), hit.couple % WIDTH
        counts = hit.rank >= NEW or turn == 0  # an overlap is believed only of the nearest primary
        for index in range(kept):
            counts = counts and kind.adds_to(scene, pack, k, item, hit, hits[index])
        if counts:
            kept += 1
            if hit.earlier >= 0:
                hit.earlier, used = -1 if used >> hit.earlier & 1 else hit.earlier, used | 1 << hit.earlier
            if hit.depth > -hit.reach - 1e-9 * scene.secondaries[item].size and status.touches < MOST_TOUCHES:
                _touch(kind, scene, moment, pack, k, item, hit)


@inlined
def _touch(kind: Any, scene: Scene, moment: Moment, pack: Pack, k: int, item: int, hit: Any) -> None:
    """Friction is a spring of the same stiffness, whose force is kept within Coulomb's cone."""
    status, pair = scene.status[item], scene.couples.pairs[hit.couple]
    touch, normal, velocity = scene.touches[item, int(status.touches)], get(hit.normal), get(hit.velocity)
    mobility, approach = 0.0, -dot(velocity, normal)
    for corner in range(6):
        mobility += abs(hit.weights[corner]) * scene.motion[pack_node(pack, corner, k) + 1, 3]
    friction_coefficient, factor = scene.pairs[abs(pair) - 1, 0], 2.0 * scene.pairs[abs(pair) - 1, 1]
    stiffness = (
        4.0 * factor / (moment.stable_step * moment.stable_step * mobility) if mobility > 0.0 and not hit.idle else 0.0
    )

    pressure, friction, growth = 0.0, Vector(0.0, 0.0, 0.0), approach * moment.last_step
    if hit.earlier >= 0:
        earlier = scene.earlier[hit.earlier]
        pressure, friction = earlier.pressure, get(earlier.friction)
        travel = 2.0 * moment.last_step * sqrt(dot(velocity, velocity))
        growth = max(min(hit.depth - earlier.depth, travel), -travel)
    elif moment.capture > 0.0:
        status.overlap = max(status.overlap, hit.depth)
    pressure = max(min(pressure + stiffness * growth, stiffness * hit.depth), 0.0)
    if kind.recovers and moment.last_step > 0.0:
        pressure += _RECOVERY * max(stiffness * (hit.depth - status.overlap) - pressure, 0.0)

    dashpot = DAMPING_RATIO * stiffness * moment.stable_step / sqrt(factor) if pressure > 0.0 else 0.0
    push, slip = max(pressure + min(dashpot * approach, pressure), 0.0), velocity + approach * normal
    limit = friction_coefficient * push
    friction = _within(friction - dot(friction, normal) * normal - (stiffness * moment.last_step) * slip, limit)
    force = push * normal + _within(friction - dashpot * slip, limit)
    put(touch.normal, normal)
    put(touch.friction, friction)
    put(touch.force, force)
    touch.pressure, touch.depth, touch.share, touch.pair = pressure, hit.depth, hit.weights[1], pair
    status.touches, status.sunk = status.touches + 1.0, max(status.sunk, hit.sunk)
    for corner in range(6):
        if hit.weights[corner] and not hit.idle:
            _add(scene, pack_node(pack, corner, k), hit.weights[corner], force)


@inlined
def _within(vector: Vector, limit: float) -> Vector:
    squared = dot(vector, vector)
    return vector * (limit / sqrt(squared)) if squared > limit * limit else vector


@inlined
def _add(scene: Scene, place: int, weight: float, force: Vector) -> None:
    """Each term is rounded to its node's grid, and each weight up to a fixed one, so their sums are exact."""
    bias, sums = scene.motion[place, 3], scene.sums
    x, y, z = (weight * force + bias) - bias
    sums[place, 0] += x
    sums[place, 1] += y
    sums[place, 2] += z
    sums[place, 3] += abs(x) + abs(y) + abs(z)
    sums[place + 1, 0] += math.ceil(abs(weight) * _WEIGHT_GRID) * (1.0 / _WEIGHT_GRID)
