"""The kernel of `Links`: the impulses that make the next step satisfy them.

With the equations G v = g and the mobilities W, the impulses are G^T x, where (G W G^T) x = g - G v. Each cluster of
equations is one dense system. Impulses act along G as it is now, but are sized for G halfway through the next step,
so a
finite rotation neither drifts nor loses energy (SHAKE: Ryckaert, Ciccotti and Berendsen 1977).

A *port* is three freedoms with one mobility: the translation or the rotation of a node or of a rigid body. A term has
three
entries: on the port of its translation, on its body's rotation through its arm, and on the port of its own rotation.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pexp.arrays import Floats, Integers
from pexp.model.links import MEAN, ROD, TIE
from pexp.simd.kernels import Kernel, inlined
from pexp.simd.nodes import Nodes
from pexp.simd.rotations import as_matrix, move_by
from pexp.simd.scalars import get, put, row, symmetric
from pexp.simd.tensors import (
    Matrix,
    Quaternion,
    Symmetric,
    Vector,
    add_to_diagonal,
    apply,
    combine,
    cross,
    dot,
    full,
    rotate,
    solve,
    trace,
    unit,
)

TERM = np.dtype([("vector", "f8", 6), ("place", "f8", 3), ("node", "i8"), ("body", "i8"), ("ports", "i8", 3)])
EQUATION = np.dtype(
    [
        ("mass", "f8"),
        ("weighs", "f8"),
        ("value", "f8"),
        ("target", "f8"),
        *((name, "i8") for name in ("kind", "first", "end", "factor", "motion")),
    ]
)
# `rate` is the sum's, in the last step; `travel` is its integral; `force` is what the equation exerts along its
# vectors.
MEMORY = np.dtype(
    [(name, "f8") for name in ("rate", "travel", "force", "weight", "kinetic_energy", "damping_energy", "work")]
)
# `source` is 0 or 1 for a node's translation or rotation, 2 or 3 for a body's. `inertia` is a body's, before it has
# turned.
PORT = np.dtype(
    [
        ("free", "f8", 6),
        ("inertia", "f8", 6),
        ("mobility", "f8", (3, 3)),
        ("velocity", "f8", 3),
        ("impulse", "f8", 3),
        *((name, "i8") for name in ("source", "index", "first", "end")),
    ]
)
_REDUNDANT = 1e-11


class System(NamedTuple):
    """`entries` lists, port by port, those of `now` and `ahead` (terms, 3, 3) that act on it; `owners` their equations.

    `clusters` (n + 1, 3) has each one's first equation, its first port, and where its matrix starts in `matrices`.
    `driven` (ports, 8) has each port's force and the work of its constraint against that, then its prescribed velocity.
    """

    terms: Any
    equations: Any
    memory: Any
    ports: Any
    entries: Integers
    owners: Integers
    clusters: Integers
    now: Floats
    ahead: Floats
    matrices: Floats
    solution: Floats
    impulses: Floats
    driven: Floats


class Surroundings(NamedTuple):
    """`spin_impulses` takes what the rigid bodies' angular momenta are to gain."""

    nodes: Nodes
    centres: Nodes
    spin_impulses: Floats
    factors: Floats
    gravity: Floats
    damping: Floats


@inlined
def _freedoms(around: Surroundings, source: int) -> Any:
    nodes = around.nodes if source < 2 else around.centres
    return nodes.rotation if source & 1 else nodes.translation


@inlined
def _orientation(nodes: Nodes, index: int) -> Quaternion:
    q = nodes.orientation
    return Quaternion(q[index, 0], q[index, 1], q[index, 2], q[index, 3])


@inlined
def _load_ports(system: System, around: Surroundings) -> None:
    for index in range(len(system.ports)):
        port = system.ports[index]
        freedoms, free = _freedoms(around, port.source), symmetric(port.free)
        mobility = full(free) * freedoms.inverse_mass[port.index]
        if port.source == 3:
            inertia, axes = (
                rotate(as_matrix(_orientation(around.centres, port.index)), symmetric(port.inertia)),
                full(free),
            )
            matrix = rotate(axes, inertia) + trace(inertia) * add_to_diagonal(-free, 1.0)
            mobility = Matrix(solve(matrix, axes.x), solve(matrix, axes.y), solve(matrix, axes.z))
        for axis in range(3):
            put(port.mobility[axis], mobility[axis])
        put(port.velocity, row(freedoms.velocity, port.index))
        put(port.impulse, Vector(0.0, 0.0, 0.0))


@inlined
def _velocity(system: System, term: Any, entry: int) -> Vector:
    return get(system.ports[term.ports[entry]].velocity) if term.ports[entry] >= 0 else Vector(0.0, 0.0, 0.0)


@inlined
def _coefficients(system: System, around: Surroundings, lead: float, entries: Floats) -> None:
    """G on the geometry that is `lead` from now."""
    terms = system.terms
    for index in range(len(terms)):
        term = terms[index]
        place, vector = row(around.nodes.position, term.node), term.vector
        arm = place - row(around.centres.position, term.body) if term.body >= 0 else 0.0 * place
        swing = lead * cross(_velocity(system, term, 1), arm + (0.5 * lead) * cross(_velocity(system, term, 1), arm))
        put(term.place, place + lead * _velocity(system, term, 0) + swing)
        put(entries[index, 0], get(vector))
        put(entries[index, 1], arm + swing)
        put(entries[index, 2], Vector(vector[3], vector[4], vector[5]))
    for index in range(len(system.equations)):
        equation = system.equations[index]
        first, second = equation.first, min(equation.first + 1, equation.end - 1)
        line = get(terms[first].place) - get(terms[second].place)
        if equation.kind == ROD:
            put(entries[first, 0], unit(line))
            put(entries[second, 0], -unit(line))
        elif equation.kind == TIE:
            turn, spin = _orientation(around.nodes, terms[second].node), lead * _velocity(system, terms[second], 2)
            along, about = get(entries[first, 0]), get(entries[first, 2])
            along, about = along + move_by(turn, along), about + move_by(turn, about)
            along, about = along + cross(spin, along), about + cross(spin, about)
            put(entries[first, 0], along)
            put(entries[first, 2], about)
            put(entries[second, 0], -along)
            put(entries[second, 2], -about - cross(line, along))
        elif equation.kind == MEAN:
            _fit(system, first, equation.end, entries)
    for index in range(len(terms)):
        put(entries[index, 1], cross(get(entries[index, 1]), get(entries[index, 0])))


@inlined
def _fit(system: System, first: int, end: int, entries: Floats) -> None:
    """The weighted least-squares fit.

    Each axis has its own centre of the weights, about which translation and spin part.
    """
    terms, origin = system.terms, get(system.terms[first].place)
    total = x = y = z = Vector(0.0, 0.0, 0.0)
    for index in range(first + 1, end):
        weight, arm = get(terms[index].vector), get(terms[index].place) - origin
        total, x, y, z = total + weight, x + weight.x * arm, y + weight.y * arm, z + weight.z * arm
    per_total = Vector(1.0 / (total.x + 1e-300), 1.0 / (total.y + 1e-300), 1.0 / (total.z + 1e-300))
    centres, inertia = (
        Matrix(per_total.x * x, per_total.y * y, per_total.z * z),
        Symmetric(0.0, 0.0, 0.0, 0.0, 0.0, 0.0),
    )
    for index in range(first + 1, end):
        w, levers = terms[index].vector, _levers(get(terms[index].place) - origin, centres)
        inertia += Symmetric(w[3], w[4], w[5], 0.0, 0.0, 0.0)
        for axis in range(3):
            a = levers[axis]
            inertia += w[axis] * Symmetric(a.x * a.x, a.y * a.y, a.z * a.z, a.x * a.y, a.y * a.z, a.z * a.x)
    along, about = get(entries[first, 0]), get(entries[first, 2])
    moment = about + combine(_levers(0.0 * origin, centres), along)
    twist = (
        solve(add_to_diagonal(inertia, 1e-9 * trace(inertia) + 1e-90), moment) if trace(inertia) > 0.0 else 0.0 * moment
    )
    for index in range(first + 1, end):
        w, levers = terms[index].vector, _levers(get(terms[index].place) - origin, centres)
        put(entries[index, 0], -get(w) * (along * per_total + apply(levers, twist)))
        put(entries[index, 2], -Vector(w[3], w[4], w[5]) * twist)


@inlined
def _levers(arm: Vector, centres: Matrix) -> Matrix:
    """Row k is what a spin adds to the velocity along axis k, at this arm from that axis's centre."""
    x, y, z = arm - centres.x, arm - centres.y, arm - centres.z
    return Matrix(Vector(0.0, x.z, -x.y), Vector(-y.z, 0.0, y.x), Vector(z.y, -z.x, 0.0))


@inlined
def _mobile(port: Any, vector: Vector) -> Vector:
    return apply(Matrix(get(port.mobility[0]), get(port.mobility[1]), get(port.mobility[2])), vector)


@inlined
def _factorise(system: System, cluster: int) -> None:
    """Cholesky's method on G W G^T.

    An equation that the ones before it imply gets an infinite pivot, and so no force.
    """
    first, start, a = system.clusters[cluster, 0], system.clusters[cluster, 2], system.matrices
    count = system.clusters[cluster + 1, 0] - first
    for index in range(count * count):
        a[start + index] = 0.0
    for index in range(system.clusters[cluster, 1], system.clusters[cluster + 1, 1]):
        port = system.ports[index]
        for i in range(port.first, port.end):
            response = _mobile(port, get(system.now[system.entries[i] // 3, system.entries[i] % 3]))
            for j in range(port.first, port.end):
                vector = get(system.now[system.entries[j] // 3, system.entries[j] % 3])
                a[start + (system.owners[i] - first) * count + system.owners[j] - first] += dot(response, vector)
    for i in range(count):
        own, mass = start + i * count, system.equations[first + i].mass
        a[own + i] += 1.0 / mass if mass > 0.0 else 0.0
        for j in range(i + 1):
            rest = a[own + j]
            for k in range(j):
                rest -= a[own + k] * a[start + j * count + k]
            a[own + j] = (
                rest / a[start + j * count + j]
                if j < i
                else math.sqrt(rest)
                if rest > _REDUNDANT * a[own + i]
                else math.inf
            )


@inlined
def _rate(system: System, equation: Any, entries: Floats) -> float:
    rate = 0.0
    for index in range(equation.first, equation.end):
        for entry in range(3):
            rate += dot(get(entries[index, entry]), _velocity(system, system.terms[index], entry))
    return rate


@inlined
def _correct(system: System, cluster: int, entries: Floats) -> None:
    first, start, a, x = system.clusters[cluster, 0], system.clusters[cluster, 2], system.matrices, system.solution
    count = system.clusters[cluster + 1, 0] - first
    for i in range(count):
        rest = system.equations[first + i].target - _rate(system, system.equations[first + i], entries)
        for k in range(i):
            rest -= a[start + i * count + k] * x[first + k]
        x[first + i] = rest / a[start + i * count + i]
    for i in range(count - 1, -1, -1):
        x[first + i] /= a[start + i * count + i]
        for k in range(i):
            x[first + k] -= a[start + i * count + k] * x[first + i]
        equation = system.equations[first + i]
        equation.target -= x[first + i] / equation.mass if equation.mass > 0.0 else 0.0
        system.impulses[first + i] += x[first + i]
    for index in range(system.clusters[cluster, 1], system.clusters[cluster + 1, 1]):
        port, impulse = system.ports[index], Vector(0.0, 0.0, 0.0)
        for i in range(port.first, port.end):
            impulse += x[system.owners[i]] * get(system.now[system.entries[i] // 3, system.entries[i] % 3])
        put(port.impulse, get(port.impulse) + impulse)
        put(port.velocity, get(port.velocity) + _mobile(port, impulse))


@inlined
def _set_targets(system: System, around: Surroundings, last_step: float, next_step: float) -> None:
    """Each equation's rate with no impulse: prescribed as by `Drive`, or that of its own free mass."""
    span, damping = 0.5 * (last_step + next_step), around.damping[0]
    for index in range(len(system.equations)):
        equation, memory, system.impulses[index] = system.equations[index], system.memory[index], 0.0
        equation.target = equation.value * around.factors[equation.factor] if equation.motion >= 0 else 0.0
        if equation.motion == 0 and next_step > 0.0:
            equation.target -= memory.travel / next_step
        elif equation.motion == 2:
            equation.target += memory.rate
        elif equation.mass > 0.0 and span == 0.0:
            equation.target = _rate(system, equation, system.now)
        elif equation.mass > 0.0:
            pull = equation.weighs * dot(get(around.gravity), get(system.now[equation.first, 0]))
            equation.target = memory.rate + span * (pull - damping * memory.rate) / (1.0 + 0.5 * damping * last_step)


@inlined
def _account(system: System, around: Surroundings, last_step: float, next_step: float) -> None:
    """Hand back the velocities, add the links' forces to those on the nodes, and count work by the trapezoidal rule."""
    span = 0.5 * (last_step + next_step)
    per_span, share = (1.0 / span, 0.5 * last_step / span) if span > 0.0 else (0.0, 1.0)
    per_span *= 1.0 + 0.5 * around.damping[0] * last_step  # by which damping lessens the kick of any force
    for index in range(len(system.equations)):
        equation, memory = system.equations[index], system.memory[index]
        rate, force, moved = equation.target, system.impulses[index] * per_span, 0.5 * last_step * memory.rate
        if equation.mass > 0.0:
            now = memory.rate + share * (rate - memory.rate)
            weight = equation.mass * equation.weighs * dot(get(around.gravity), get(system.now[equation.first, 0]))
            memory.damping_energy += 2.0 * moved * around.damping[0] * equation.mass * memory.rate
            memory.kinetic_energy, memory.work, memory.weight = (
                0.5 * equation.mass * now * now,
                memory.work + moved * (memory.weight + weight),
                weight,
            )
        else:
            memory.work += moved * (memory.force + force)
        memory.rate, memory.force, memory.travel = rate, force, memory.travel + next_step * rate
    for index in range(len(system.ports)):
        port, driven = system.ports[index], system.driven
        freedoms, force, velocity = _freedoms(around, port.source), get(port.impulse) * per_span, get(port.velocity)
        driven[index, 3] -= (
            0.5
            * last_step
            * dot(row(driven, index) + force, Vector(driven[index, 4], driven[index, 5], driven[index, 6]))
        )
        put(driven[index], force)
        driven[index, 4], driven[index, 5], driven[index, 6] = velocity - apply(full(symmetric(port.free)), velocity)
        put(freedoms.velocity[port.index], velocity)
        if port.source == 3:
            put(around.spin_impulses[port.index], get(port.impulse))
        else:
            put(freedoms.force[port.index], row(freedoms.force, port.index) + force)


@Kernel
def enforce(system: System, around: Surroundings, last_step: float, next_step: float) -> None:
    _load_ports(system, around)
    for turn in range(3 if next_step > 0.0 else 1):
        entries = system.ahead if turn else system.now
        _coefficients(system, around, 0.5 * next_step if turn else 0.0, entries)
        if not turn:
            _set_targets(system, around, last_step, next_step)
        for cluster in range(len(system.clusters) - 1):
            if not turn:
                _factorise(system, cluster)
            _correct(system, cluster, entries)
    _account(system, around, last_step, next_step)
