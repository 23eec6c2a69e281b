"""Lanczos's method on the mesh's stiffness, with no matrix.

It needs only products with C + h K, and an element's own kernel gives those: they are its forces after a step h
at a tiny velocity, starting with no stress.
"""

import contextlib
import functools
import math
from collections.abc import Callable, Iterator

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
from pexp.solver.selective_mass import SelectiveMass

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


class UnstressedBlock:
    """Runs a block's kernel on copies of its elements, a chunk at a time, and leaves the block as it is."""

    def __init__(self, block: Block, nodes: Nodes) -> None:
        self._block, self._count = block, len(block.packs.kinds)
        self._chunk = -(-self._count // -(-self._count // _CHUNK))
        corners, slots, kinds = block.packs
        slots = aligned_zeros(self._chunk, *slots.shape[1:])
        self._copies = Packs(corners[: self._chunk].copy(), slots, kinds[: self._chunk].copy())
        names = [prefix + name for prefix, state in block.sections.items() for name in getattr(state, "PROPERTIES", ())]
        kept = np.concatenate([np.arange(slots.start, slots.stop) for slots in map(block.layout.get, names) if slots])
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


class Lanczos:
    """Every rank calls each method together, between increments. `blocks` are all that has stiffness on this rank."""

    def __init__(
        self, body: Body, exchange: ForceExchange, blocks: list[UnstressedBlock], selective: SelectiveMass | None
    ) -> None:
        self._selective = selective
        self._body, self._exchange, self._blocks = body, exchange, blocks
        self._freedoms = [integrator.freedoms for integrator in body.integrators]
        self._total = new_totals(1)

    @contextlib.contextmanager
    def borrowing_nodes(self, half: float) -> Iterator[None]:
        """The nodes' own arrays hold the trial motion and its forces meanwhile, on a grid that fits those."""
        integrators, biases = self._body.integrators, [freedoms.bias.copy() for freedoms in self._freedoms]
        for integrator in integrators:
            nodes = np.arange(integrator.freedoms.count)
            integrator.remember()
            more = self._selective.shares if self._selective and not integrator.rotational else 0.0
            scales = np.sqrt(integrator.mass(nodes) + more) * (_AMPLITUDE / half)
            integrator.freedoms.bias[nodes] = np.ldexp(1536.0, np.frexp(scales)[1])
        self._body.drop_forces()
        yield
        for integrator, bias in zip(integrators, biases, strict=True):
            count = integrator.freedoms.count
            integrator.freedoms.velocity[:count] = integrator.earlier[:count]
            integrator.freedoms.bias[:count] = bias[:count]
        self._body.drop_forces()

    def rows(self, half: float, projections: list[Update]) -> Iterator[tuple[float, float]]:
        """The rows of the tridiagonal form of M^-1 (C + half K), from the nodes' velocities: on the diagonal, and
        before it.

        `projections` stop the constrained freedoms. The rows end when a small model has no more directions.
        """
        norm, power = self._inner_product(_squared_norm), self._inner_product(_power)
        recurrences = [_recur.bind(freedoms, aligned_zeros(freedoms.count, 4)) for freedoms in self._freedoms]
        largest, is_first = 0.0, True
        while True:
            for project in projections:
                project(0.0, 0.0, 0.0)
            length = math.sqrt(norm())
            if not length > 1e-8 * _AMPLITUDE * largest:
                return
            for freedoms in self._freedoms:
                freedoms.velocity[: freedoms.count] *= _AMPLITUDE / length
            for block in self._blocks:
                block.add_forces(half)
            self._exchange.start()
            self._exchange.finish()
            diagonal, beside = power() / _AMPLITUDE**2, 0.0 if is_first else length / _AMPLITUDE
            for load in self._selective.loadings if self._selective else ():
                load(0.0, 0.0, 0.0)
            for recur in recurrences:
                recur(diagonal, beside)
            largest, is_first = max(largest, diagonal), False
            yield diagonal, beside

    def _inner_product(self, kernel: Kernel) -> Callable[[], float]:
        calls: list[Callable[[], object]] = []
        for freedoms in self._freedoms:
            terms = np.zeros(freedoms.count)
            calls.append(kernel.bind(freedoms, terms))
            if self._selective and kernel is _squared_norm and freedoms is self._freedoms[0]:
                calls.append(functools.partial(self._selective.add_to_norm, terms))
            calls.append(adder(self._total[0], terms, self._body.owned[: freedoms.count]))

        def evaluate() -> float:
            self._total[:] = 0
            for call in calls:
                call()
            self._body.communicator.add(self._total)
            return value_of(self._total[0])

        return evaluate
