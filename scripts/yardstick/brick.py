"""Timing study: one-point brick, J2 plasticity, stiffness hourglass control, bulk viscosity.

Usage: [WIDTH=4|8] python brick.py N STEPS [shuffle]
Prints the cost per element and step, and a hash of the final state, which must not change
when `shuffle` reorders the elements. A study of the technique, not a verified element.
"""

import hashlib
import sys
import time

import numpy as np
from lanes import WIDTH, gather, inlined, load, scatter_add, sqrt, store
from numba import njit

SLOTS = 21  # stress 0-5, plastic strain 6, mass 7, energy 8, hourglass forces 9-20


@inlined
def add(a, b):
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inlined
def sub(a, b):
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined
def scale(s, a):
    return s * a[0], s * a[1], s * a[2]


@inlined
def dot(a, b):
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a, b):
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def apply(m, a):
    return dot(m[0], a), dot(m[1], a), dot(m[2], a)


@inlined
def load3(a, k):
    return load(a, k), load(a, k + 1), load(a, k + 2)


@inlined
def store3(a, k, v):
    store(a, k, v[0])
    store(a, k + 1, v[1])
    store(a, k + 2, v[2])


@inlined
def modes(field, nodes, k):
    """Coefficients of (r, s, t, st, tr, rs, rst) in a trilinear field, times 8: a Hadamard transform."""
    n0, n1, n2, n3 = (
        gather(field, nodes, k),
        gather(field, nodes, k + 1),
        gather(field, nodes, k + 2),
        gather(field, nodes, k + 3),
    )
    a, b, c, d = add(n1, n0), sub(n1, n0), add(n2, n3), sub(n2, n3)
    low1, lowr, lows, lowrs = add(c, a), add(d, b), sub(c, a), sub(d, b)
    n4, n5, n6, n7 = (
        gather(field, nodes, k + 4),
        gather(field, nodes, k + 5),
        gather(field, nodes, k + 6),
        gather(field, nodes, k + 7),
    )
    a, b, c, d = add(n5, n4), sub(n5, n4), add(n6, n7), sub(n6, n7)
    top1, topr, tops, toprs = add(c, a), add(d, b), sub(c, a), sub(d, b)
    return (
        add(topr, lowr),
        add(tops, lows),
        sub(top1, low1),
        sub(tops, lows),
        sub(topr, lowr),
        add(toprs, lowrs),
        sub(toprs, lowrs),
    )


@inlined
def scatter_face(force, nodes, k, one, r, s, rs, rounder):
    a, b, c, d = sub(one, s), sub(r, rs), add(one, s), add(r, rs)
    scatter_add(force, nodes, k, sub(a, b), rounder)
    scatter_add(force, nodes, k + 1, add(a, b), rounder)
    scatter_add(force, nodes, k + 2, add(c, d), rounder)
    scatter_add(force, nodes, k + 3, sub(c, d), rounder)


@inlined
def mean_gradient(x):
    """Derivatives of the exact volume with respect to the six modes that it depends on."""
    r, s, t, st, tr, rs, _ = x
    w, u = 1 / 64, 1 / 192
    return (
        add(scale(w, cross(s, t)), scale(u, cross(rs, tr))),
        add(scale(w, cross(t, r)), scale(u, cross(st, rs))),
        add(scale(w, cross(r, s)), scale(u, cross(tr, st))),
        scale(u, add(cross(rs, s), cross(t, tr))),
        scale(u, add(cross(r, rs), cross(st, t))),
        scale(u, add(cross(tr, r), cross(s, st))),
    )


@inlined
def contract(v, g, i):
    return add(
        add(add(scale(v[0][i], g[0]), scale(v[1][i], g[1])), add(scale(v[2][i], g[2]), scale(v[3][i], g[3]))),
        add(scale(v[4][i], g[4]), scale(v[5][i], g[5])),
    )


@inlined
def von_mises(state, k, de, lam, mu, yield0, hardening):
    """Jaumann-rotated radial return for a displacement-gradient increment `de`."""
    xx, yy, zz = load3(state, k)
    xy, yz, zx = load3(state, k + 3)
    wz, wx, wy = de[0][1] - de[1][0], de[1][2] - de[2][1], de[2][0] - de[0][2]
    swell = lam * (de[0][0] + de[1][1] + de[2][2])
    normal = (
        xx + wz * xy - wy * zx + swell + 2 * mu * de[0][0],
        yy + wx * yz - wz * xy + swell + 2 * mu * de[1][1],
        zz + wy * zx - wx * yz + swell + 2 * mu * de[2][2],
    )
    shear = (
        xy + 0.5 * (wz * (yy - xx) + wx * zx - wy * yz) + mu * (de[0][1] + de[1][0]),
        yz + 0.5 * (wx * (zz - yy) + wy * xy - wz * zx) + mu * (de[1][2] + de[2][1]),
        zx + 0.5 * (wy * (xx - zz) + wz * yz - wx * xy) + mu * (de[2][0] + de[0][2]),
    )
    p = (normal[0] + normal[1] + normal[2]) * (1 / 3)
    normal = sub(normal, (p, p, p))
    q = sqrt(1.5 * dot(normal, normal) + 3 * dot(shear, shear) + 1e-200)
    plastic = load(state, k + 6)
    flow = max(q - (yield0 + hardening * plastic), 0.0) * (1 / (3 * mu + hardening))
    shrink = 1 - 3 * mu * flow / q
    normal, shear = add(scale(shrink, normal), (p, p, p)), scale(shrink, shear)
    store3(state, k, normal)
    store3(state, k + 3, shear)
    store(state, k + 6, plastic + flow)
    return normal, shear


@inlined
def hourglass(state, k, v, x, gradient, stiffness):
    q = add(load3(state, k), scale(stiffness, sub(v, apply(gradient, x))))
    store3(state, k, q)
    return q


@njit(cache=True, error_model="numpy", _nrt=False)
def internal_force(nodes, state, position, velocity, force, stable, dt, lam, mu, yield0, hardening, rounder):
    for pack in range(nodes.shape[0]):
        k = pack * SLOTS
        x, v = modes(position, nodes, pack * 8), modes(velocity, nodes, pack * 8)
        g = mean_gradient(x)
        volume = (
            dot(x[0], g[0]) + dot(x[1], g[1]) + dot(x[2], g[2]) + dot(x[3], g[3]) + dot(x[4], g[4]) + dot(x[5], g[5])
        ) * (1 / 3)
        per_volume = 1 / volume
        rate = (
            scale(per_volume, contract(v, g, 0)),
            scale(per_volume, contract(v, g, 1)),
            scale(per_volume, contract(v, g, 2)),
        )
        normal, shear = von_mises(
            state, k, (scale(dt, rate[0]), scale(dt, rate[1]), scale(dt, rate[2])), lam, mu, yield0, hardening
        )
        gg = 8 * (
            dot(g[0], g[0]) + dot(g[1], g[1]) + dot(g[2], g[2]) + dot(g[3], g[3]) + dot(g[4], g[4]) + dot(g[5], g[5])
        )
        mass = load(state, k + 7)
        transit = sqrt(mass * volume / (2 * (lam + 2 * mu) * gg))
        swell = rate[0][0] + rate[1][1] + rate[2][2]
        damping = 0.06 - 1.44 * transit * min(swell, 0.0)
        viscous = (lam + 2 * mu) * transit * damping * swell
        store(stable, 0, min(load(stable, 0), transit * (sqrt(1 + damping * damping) - damping)))
        stiffness = 0.05 / 8 * mu * dt * gg * per_volume
        h0 = hourglass(state, k + 9, v[3], x[3], rate, stiffness)
        h1 = hourglass(state, k + 12, v[4], x[4], rate, stiffness)
        h2 = hourglass(state, k + 15, v[5], x[5], rate, stiffness)
        h3 = hourglass(state, k + 18, v[6], x[6], rate, stiffness)
        stress = (
            (normal[0] + viscous, shear[0], shear[2]),
            (shear[0], normal[1] + viscous, shear[1]),
            (shear[2], shear[1], normal[2] + viscous),
        )
        store(
            state,
            k + 8,
            load(state, k + 8)
            + dt * volume * (dot(stress[0], rate[0]) + dot(stress[1], rate[1]) + dot(stress[2], rate[2])),
        )
        m = (
            sub(
                stress[0],
                scale(
                    per_volume,
                    add(add(scale(h0[0], x[3]), scale(h1[0], x[4])), add(scale(h2[0], x[5]), scale(h3[0], x[6]))),
                ),
            ),
            sub(
                stress[1],
                scale(
                    per_volume,
                    add(add(scale(h0[1], x[3]), scale(h1[1], x[4])), add(scale(h2[1], x[5]), scale(h3[1], x[6]))),
                ),
            ),
            sub(
                stress[2],
                scale(
                    per_volume,
                    add(add(scale(h0[2], x[3]), scale(h1[2], x[4])), add(scale(h2[2], x[5]), scale(h3[2], x[6]))),
                ),
            ),
        )
        r, s, t = apply(m, g[0]), apply(m, g[1]), apply(m, g[2])
        st, tr, rs = add(apply(m, g[3]), h0), add(apply(m, g[4]), h1), add(apply(m, g[5]), h2)
        scatter_face(force, nodes, pack * 8, scale(-1.0, t), sub(r, tr), sub(s, st), sub(rs, h3), rounder)
        scatter_face(force, nodes, pack * 8 + 4, t, add(r, tr), add(s, st), add(rs, h3), rounder)


@njit(cache=True, error_model="numpy", _nrt=False)
def advance(position, velocity, force, inverse_mass, kick, dt):
    for k in range(position.size // WIDTH):
        v = load(velocity, k) - kick * load(inverse_mass, k) * load(force, k)
        store(velocity, k, v)
        store(position, k, load(position, k) + dt * v)
        store(force, k, v - v)


def aligned(shape):
    raw = np.zeros(int(np.prod(shape)) + 8)
    return raw[(-raw.ctypes.data % 64) // 8 :][: int(np.prod(shape))].reshape(shape)


def main(n, steps, shuffle):
    ids = np.arange((n + 1) ** 3).reshape(n + 1, n + 1, n + 1)
    corners = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
    cells = np.stack([ids[i : i + n, j : j + n, k : k + n].ravel() for i, j, k in corners], 1)
    if shuffle:
        cells = np.random.default_rng(1).permutation(cells)
    nodes = np.ascontiguousarray(cells.reshape(-1, WIDTH, 8).transpose(0, 2, 1), np.uint32)
    position, velocity, force, inverse_mass = (aligned((ids.size + 1, 4)) for _ in range(4))
    position[:-1, :3] = np.indices(ids.shape).reshape(3, -1).T * (100 / n)
    state, mass = aligned((len(nodes), SLOTS, WIDTH)), 7.8e-9 * (100 / n) ** 3
    state[:, 7] = mass
    inverse_mass[:-1, :3] = 8 / mass / np.bincount(cells.ravel())[:, None]
    inverse_mass[ids[:, :, 0], 2] = 0
    velocity[ids[:, :, 1:], 2] = -1e5
    rounder = 1.5 * 2.0 ** np.ceil(np.log2(8 * 2e5 * (100 / n) ** 2))
    stable, dt, clock, costs = aligned((WIDTH,)), 0.0, 0.0, []
    for _ in range(steps):
        start, stable[:] = time.thread_time(), np.inf
        internal_force(nodes, state, position, velocity, force, stable, dt, 115384.6, 76923.1, 250.0, 1000.0, rounder)
        middle, previous, dt = time.thread_time(), dt, 0.9 * stable.min()
        advance(position, velocity, force, inverse_mass, (previous + dt) / 2, dt)
        costs.append((middle - start, time.thread_time() - middle))
        clock += dt
    element, node = np.median(costs, axis=0) * 1e9 / n**3
    kinetic = 0.5 * (velocity[:-1] ** 2 / inverse_mass[:-1, :1]).sum()
    print(
        f"first call {sum(costs[0]):.1f} s; ns per element-step: force {element:.1f} + nodes {node:.1f}; "
        f"dt {dt:.3e}; t {clock:.3e}"
    )
    print(
        f"kinetic {kinetic:.5e} + internal {state[:, 8].sum():.5e}; "
        f"hash {hashlib.sha1(position.tobytes()).hexdigest()[:12]}"
    )


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), len(sys.argv) > 3)
