"""The stable step of the assembled mesh, which is larger than that of its worst element alone.

Central differences are stable while h mu <= 1, where h is half the step and mu the largest eigenvalue of
M^-1 (C + h K). Lanczos's method finds mu. It needs only products with C + h K, and an element's own kernel
gives those: they are its forces after a step h at a tiny velocity, starting with no stress.
"""

import math
from collections.abc import Callable

import numpy as np

from pexp.arrays import Floats, Integers
from pexp.parallel.halo import ForceExchange
from pexp.simd.block import Block, Update, update
from pexp.simd.fields import load_row, store_row
from pexp.simd.kernels import Kernel, inlined
from pexp.simd.lanes import Lanes, lane
from pexp.simd.machine import WIDTH, aligned_zeros
from pexp.simd.nodes import Freedoms, Nodes
from pexp.simd.state import Packs
from pexp.simd.totals import adder, new_totals, value_of
from pexp.solver.body import Body

_ITERATIONS = 20
_AMPLITUDE = 2.0**-80  # of the trial motion, in the norm of the mass
_CHUNK = 128  # packs


@Kernel
def _copy_unstressed(packs: Packs, kept: Integers, copies: Packs, sink: int, first: float) -> None:
    """Copy a chunk of packs without their history. Past the block's end the copies are idle."""
    for index in range(len(copies.kinds)):
        source = min(int(first) + index, len(packs.kinds) - 1)
        copies.kinds[index] = packs.kinds[source]
        for corner in range(packs.nodes.shape[1]):
            for k in range(WIDTH):
                copies.nodes[index, corner, k] = packs.nodes[source, corner, k] if source == first + index else sink
        for slot in range(copies.slots.shape[1]):
            for k in range(WIDTH):
                copies.slots[index, slot, k] = 0.0
        for slot in kept:
            for k in range(WIDTH):
                copies.slots[index, slot, k] = packs.slots[source, slot, k]


class _UnstressedBlock:
    """Runs a block's kernel on copies of its elements, a chunk at a time, and leaves the block as it is."""

    def __init__(self, block: Block, nodes: Nodes) -> None:
        self._block, self._count = block, len(block.packs.kinds)
        self._chunk = -(-self._count // -(-self._count // _CHUNK))
        corners, slots, kinds = block.packs
        slots = aligned_zeros(self._chunk, *slots.shape[1:])
        self._copies = Packs(corners[: self._chunk].copy(), slots, kinds[: self._chunk].copy())
        properties = block.sections[""].PROPERTIES  # type: ignore[attr-defined]
        kept = np.concatenate([np.arange(block.layout[name].start, block.layout[name].stop) for name in properties])
        self._copy = _copy_unstressed.bind(block.packs, kept, self._copies, nodes.sink)
        self._update: Update = update.bind(self._copies, block.table, nodes)

    def add_forces(self, step: float) -> None:
        for first in range(0, self._count, self._chunk):
            self._copy(float(first))
            self._update(0.0, step, 0.0)

    def stable_steps(self) -> Floats:
        steps = np.empty((self._count + self._chunk, WIDTH))
        for first in range(0, self._count, self._chunk):
            self._copy(float(first))
            self._update(0.0, 0.0, 0.0)
            steps[first : first + self._chunk] = self._copies.slots[:, self._block.layout["stable_step"].start]
        return steps[: self._count][self._block.used]


@inlined
def _sum_of_three(row: Lanes) -> float:
    return lane(row, 0) + lane(row, 1) + lane(row, 2)


@Kernel
def _power(freedoms: Freedoms, terms: Floats) -> None:
    for node in range(freedoms.count):
        resistance = freedoms.bias[node] - load_row(freedoms.force, node)
        terms[node] = _sum_of_three(resistance * load_row(freedoms.velocity, node))


@Kernel
def _recur(freedoms: Freedoms, previous: Floats, diagonal: float, off_diagonal: float) -> None:
    for node in range(freedoms.count):
        current, bias = load_row(freedoms.velocity, node), freedoms.bias[node]
        image = (bias - load_row(freedoms.force, node)) * freedoms.inverse_mass[node]
        store_row(freedoms.velocity, node, image - diagonal * current - off_diagonal * load_row(previous, node))
        store_row(previous, node, current)
        store_row(freedoms.force, node, bias)


@Kernel
def _squared_norm(freedoms: Freedoms, terms: Floats) -> None:
    for node in range(freedoms.count):
        velocity, inverse_mass = load_row(freedoms.velocity, node), freedoms.inverse_mass[node]
        terms[node] = _sum_of_three(velocity * velocity) / inverse_mass if inverse_mass > 0.0 else 0.0


def _least(steps: Floats) -> float:
    return float(np.fmin.reduce(steps, initial=math.inf))


def _noise(keys: Integers) -> Floats:
    """Numbers between -1/2 and 1/2 that depend on the keys alone (the SplitMix64 hash)."""
    bits = (keys.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return (bits >> np.uint64(11)).astype(float) * 2.0**-53 - 0.5


class GlobalStep:
    """Call `refresh` on all ranks, between increments. It depends on nothing but the geometry and the masses."""

    def __init__(self, body: Body, exchange: ForceExchange, stiffness_damping: float, welds: Block | None) -> None:
        self._welds = welds
        self._body, self._exchange, self._stiffness_damping = body, exchange, stiffness_damping
        self._blocks = [(block, _UnstressedBlock(block, body.nodes)) for block in body.blocks if len(block)]
        self._springs = [_UnstressedBlock(welds, body.nodes)] if welds else []
        self._freedoms = [integrator.freedoms for integrator in body.integrators]
        self._total = new_totals(1)

    def refresh(self, projections: list[Update]) -> float:
        """Return the mesh's stable step, and give each element whose own is less the bonus that makes it up.

        Until the next refresh the step then falls as soon as, and as much as, any of those elements' does.
        Where the mesh's step is the smaller, as with welds, all fall alike. `projections` stop the constrained freedoms.
        """
        own_steps = [unstressed.stable_steps() for _, unstressed in self._blocks]
        step = smallest = -self._body.communicator.largest(-min(map(_least, own_steps), default=math.inf))
        if 0.0 < step < math.inf:
            # h mu grows no faster than h (h + beta) does, so this errs on the safe side.
            half, beta = 0.5 * step, self._stiffness_damping
            eigenvalue = self._largest_eigenvalue(half, projections)
            load = max(half * eigenvalue, 1 / 16) if eigenvalue < math.inf else 1.0
            product = half * (half + beta) / load
            step = 4.0 * product / (beta + math.sqrt(beta * beta + 4.0 * product))
            if self._welds:
                self._welds.write("stable_step", step)
            for (block, _), steps in zip(self._blocks, own_steps, strict=True):
                block.write("step_bonus", np.nan_to_num(step / np.minimum(steps, max(step, smallest)) - 1.0))
        self._body.drop_forces()
        return step

    def _largest_eigenvalue(self, half: float, projections: list[Update]) -> float:
        """The nodes' own arrays hold the trial motion and its forces meanwhile, on a grid that fits those."""
        integrators, biases = self._body.integrators, [freedoms.bias.copy() for freedoms in self._freedoms]
        for kind, integrator in enumerate(integrators):
            freedoms, nodes = integrator.freedoms, np.arange(integrator.freedoms.count)
            integrator.remember()
            for axis in range(3):
                noise = _noise(6 * self._body.node_rows[nodes].astype(np.int64) + 3 * kind + axis)
                freedoms.velocity[nodes, axis] = noise * np.sqrt(freedoms.inverse_mass[nodes])
            freedoms.bias[nodes] = np.ldexp(1536.0, np.frexp(np.sqrt(integrator.mass(nodes)) * (_AMPLITUDE / half))[1])
        self._body.drop_forces()
        eigenvalue = self._lanczos(half, projections)
        for integrator, bias in zip(integrators, biases, strict=True):
            count = integrator.freedoms.count
            integrator.freedoms.velocity[:count] = integrator.earlier[:count]
            integrator.freedoms.bias[:count] = bias[:count]
        return eigenvalue

    def _lanczos(self, half: float, projections: list[Update]) -> float:
        norm, power = self._inner_product(_squared_norm), self._inner_product(_power)
        recurrences = [_recur.bind(freedoms, aligned_zeros(freedoms.count, 4)) for freedoms in self._freedoms]
        diagonal: list[float] = []
        beside: list[float] = []
        for _ in range(_ITERATIONS):
            for project in projections:
                project(0.0, 0.0, 0.0)
            length = math.sqrt(norm())
            if not length > 1e-6 * _AMPLITUDE * max(diagonal, default=0.0):
                break  # a small model has no more directions
            beside.append(length / _AMPLITUDE if diagonal else 0.0)
            for freedoms in self._freedoms:
                freedoms.velocity[: freedoms.count] *= _AMPLITUDE / length
            for unstressed in (*(each for _, each in self._blocks), *self._springs):
                unstressed.add_forces(half)
            self._exchange.start()
            self._exchange.finish()
            diagonal.append(power() / _AMPLITUDE**2)
            for recur in recurrences:
                recur(diagonal[-1], beside[-1])
        if not diagonal or not np.isfinite(diagonal + beside).all():
            return math.inf
        # One rank decides, as a linear algebra library need not round alike on all.
        matrix = np.diag(diagonal) + np.diag(beside[1:], -1)
        return float(self._body.communicator.broadcast(np.linalg.eigvalsh(matrix)[-1]))

    def _inner_product(self, kernel: Kernel) -> Callable[[], float]:
        calls = []
        for freedoms in self._freedoms:
            terms = np.zeros(freedoms.count)
            calls += [kernel.bind(freedoms, terms), adder(self._total[0], terms, self._body.owned[: freedoms.count])]

        def evaluate() -> float:
            self._total[:] = 0
            for call in calls:
                call()
            self._body.communicator.add(self._total)
            return value_of(self._total[0])

        return evaluate
