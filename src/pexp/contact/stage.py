"""The nodes that take part in contact now.

Their owners send them to the ranks that need them, and get the forces back.
"""

from typing import NamedTuple

import numpy as np

from pexp.arrays import Floats, Integers
from pexp.parallel.communicator import Communicator, Exchange
from pexp.simd.fields import load_row, store_row
from pexp.simd.kernels import Kernel
from pexp.simd.lanes import lane
from pexp.simd.machine import aligned_zeros
from pexp.simd.nodes import Nodes

_MOTION_TAG, _FORCE_TAG = 4, 5
RELAXATION = 0.98  # crowding falls by no more than this in an increment, which keeps the springs from flickering


class Ledger(NamedTuple):
    """What a node's owner keeps: its contact `force` (rows of 4, the last being the work done against it).

    A node's `crowding` is the sum of its weights in all contacts, less one, if that is positive. `mobility` is 1 for a
    node that is free to move, and else 0. The nodes of a rigid body, `bodies`, share the body's figures instead.
    """

    force: Floats
    crowding: Floats
    mobility: Floats
    bodies: Integers
    body_mobility: Floats
    body_crowding: Floats
    body_weights: Floats


@Kernel
def _load(
    nodes: Nodes, ledger: Ledger, own: Integers, lent: Integers, motion: Floats, sums: Floats, outgoing: Floats
) -> None:
    freedoms = nodes.translation
    for k in range(len(own)):
        node, body = own[k], ledger.bodies[own[k]]
        store_row(motion, 2 * k, load_row(nodes.position, node))
        store_row(motion, 2 * k + 1, load_row(freedoms.velocity, node))
        motion[2 * k, 3] = freedoms.bias[node]
        if body < 0:
            motion[2 * k + 1, 3] = ledger.mobility[node] * freedoms.inverse_mass[node] * (1.0 + ledger.crowding[node])
        else:
            motion[2 * k + 1, 3] = ledger.body_mobility[body] * (1.0 + ledger.body_crowding[body])
    for k in range(len(sums)):
        store_row(sums, k, 0.0)
    for k in range(len(lent)):
        store_row(outgoing, 2 * k, load_row(motion, lent[k]))
        store_row(outgoing, 2 * k + 1, load_row(motion, lent[k] + 1))


@Kernel
def _settle(
    nodes: Nodes, ledger: Ledger, own: Integers, lent: Integers, sums: Floats, incoming: Floats, step: float
) -> None:
    """Every term is on its node's grid already, so the sums are exact."""
    for k in range(len(lent)):
        store_row(sums, lent[k], load_row(sums, lent[k]) + load_row(incoming, 2 * k))
        sums[lent[k] + 1, 0] += incoming[2 * k + 1, 0]
    freedoms = nodes.translation
    for k in range(len(own)):
        node, force, weights = own[k], load_row(sums, 2 * k), sums[2 * k + 1, 0]
        store_row(freedoms.force, node, load_row(freedoms.force, node) + force)
        power = (load_row(ledger.force, node) + force) * load_row(freedoms.velocity, node)
        work = ledger.force[node, 3] - 0.5 * step * (lane(power, 0) + lane(power, 1) + lane(power, 2))
        store_row(ledger.force, node, force)
        ledger.force[node, 3] = work
        ledger.crowding[node] = max(weights - 1.0, RELAXATION * (1.0 + ledger.crowding[node]) - 1.0, 0.0)
        if ledger.bodies[node] >= 0:
            ledger.body_weights[ledger.bodies[node]] += weights


class Stage:
    """A node has two rows of `motion`: its position and its bias, then its velocity and its crowded mobility.

    The same two rows of `sums` take its force, and its weights. The last two rows are for idle lanes.
    `rows` and `holders` are the wanted nodes' rows in the whole model and their owners; `places` says where they went.
    """

    def __init__(
        self,
        communicator: Communicator,
        nodes: Nodes,
        ledger: Ledger,
        directory: tuple[Integers, Integers],
        rows: Integers,
        holders: Integers,
    ) -> None:
        keys, index = np.unique(holders.astype(np.int64) << 32 | rows, return_inverse=True)
        starts = np.searchsorted(keys, np.arange(communicator.size + 1, dtype=np.int64) << 32)
        owners = np.flatnonzero(np.diff(starts)).tolist()
        asked = communicator.deliver({rank: keys[starts[rank] : starts[rank + 1]].astype(np.int32) for rank in owners})
        wanted = {rank: directory[1][np.searchsorted(directory[0], some)] for rank, some in asked.items()}
        is_staged = ledger.force[:, :3].any(axis=1) | (ledger.crowding > 0.0)  # these have yet to come to rest
        for some in wanted.values():
            is_staged[some] = True
        own, own_places = np.flatnonzero(is_staged), 2 * (np.cumsum(is_staged) - 1)

        mine = wanted.pop(communicator.rank, own[:0])
        places = 2 * (len(own) + np.arange(len(keys)) - len(mine) * (np.arange(len(keys)) >= starts[communicator.rank]))
        places[starts[communicator.rank] : starts[communicator.rank + 1]] = own_places[mine]
        self.places = places[index].reshape(rows.shape).astype(np.uint32)
        self.sink = 2 * (len(own) + len(keys) - len(mine))
        self.motion, self.sums = aligned_zeros(self.sink + 2, 4), aligned_zeros(self.sink + 2, 4)

        lent = own_places[np.concatenate([own[:0], *wanted.values()])]
        outgoing, incoming = np.zeros((2, 2 * len(lent), 4))
        ends = 2 * np.cumsum([0, *map(len, wanted.values())])
        to = {rank: slice(ends[k], ends[k + 1]) for k, rank in enumerate(wanted)}
        others = [rank for rank in owners if rank != communicator.rank]
        of = {rank: slice(places[starts[rank]], places[starts[rank + 1] - 1] + 2) for rank in others}

        def exchange(
            source: Floats, sent: dict[int, slice], target: Floats, received: dict[int, slice], tag: int
        ) -> Exchange:
            return communicator.exchange(
                {k: source[s] for k, s in sent.items()}, {k: target[s] for k, s in received.items()}, tag
            )

        self._lend, self._repay = (
            exchange(outgoing, to, self.motion, of, _MOTION_TAG),
            exchange(self.sums, of, incoming, to, _FORCE_TAG),
        )
        self._load = _load.bind(nodes, ledger, own, lent, self.motion, self.sums, outgoing)
        self._settle = _settle.bind(nodes, ledger, own, lent, self.sums, incoming)

    def start_filling(self) -> None:
        self._load()
        self._lend.start()

    def finish_filling(self) -> None:
        self._lend.wait()

    def start_settling(self) -> None:
        self._repay.start()

    def settle(self, last_step: float) -> None:
        """Add the contact forces to the nodes that this rank owns."""
        self._repay.wait()
        self._settle(last_step)

    def close(self) -> None:
        self._lend.close()
        self._repay.close()
