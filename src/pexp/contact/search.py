"""Lists of the couples that may meet: a wide one, made by all ranks together, and a near one sifted from it.

Each list gives every node an allowance of motion and every secondary a budget of slack, and holds until one is used up.
"""

from typing import Any, NamedTuple

import numpy as np

from pexp.arrays import Booleans, Floats, Integers
from pexp.contact.penalty import measure, press, slack_of
from pexp.contact.records import FEATURE, HIT, MOST_TOUCHES, STATUS, TOUCH, Couples
from pexp.contact.scene import TOLERANCE, Scene
from pexp.contact.stage import Stage
from pexp.contact.tree import BoxTree
from pexp.model.contact_mesh import Features
from pexp.parallel.communicator import Communicator
from pexp.simd.kernels import Kernel, inlined
from pexp.simd.machine import WIDTH, aligned_zeros
from pexp.simd.state import layout

_OUTLINE = 64  # the boxes by which a rank tells the others where its secondaries are
_GAP, _EXTRUSION, _CLEARANCE = 0, 1, 2  # the first slots of every kind's measures


class Budget(NamedTuple):
    """The slack that a list allows each secondary."""

    secondaries: Any
    status: Any
    slack: Floats


@Kernel
def _is_spent(budget: Budget, couples: Couples, capture: float) -> bool:
    """Only a secondary that is in a couple can have sunk."""
    spent = False
    for couple in range(couples.used[0]):
        item = couples.secondary[couple]
        spent |= slack_of(budget.status[item], budget.secondaries[item].size, capture) > budget.slack[item]
    return spent


@inlined
def _allowance(couples: Couples, couple: int, allowances: Floats, first: int, last: int) -> float:
    largest = 0.0
    for corner in range(first, last):
        largest = max(largest, allowances[couples.nodes[couple // WIDTH, corner, couple % WIDTH] >> 1])
    return largest


@Kernel
def _sift(source: Couples, target: Couples, allowances: Floats, budget: Budget) -> None:
    """Keep the couples that could come within their slack. A secondary that is left with none has no touches."""
    kept, listed = 0, 0
    for couple in range(source.used[0] + 1):
        item = source.secondary[couple] if couple < source.used[0] else len(budget.status)
        if couple < source.used[0]:
            reach = _allowance(source, couple, allowances, 0, 2) + _allowance(source, couple, allowances, 2, 6)
            if not source.measures[couple // WIDTH, _CLEARANCE, couple % WIDTH] <= reach + budget.slack[item]:
                continue
            target.secondary[kept], target.primary[kept], target.pairs[kept] = (
                item,
                source.primary[couple],
                source.pairs[couple],
            )
            for corner in range(6):
                target.nodes[kept // WIDTH, corner, kept % WIDTH] = source.nodes[
                    couple // WIDTH, corner, couple % WIDTH
                ]
            for slot in (_GAP, _EXTRUSION):
                target.measures[kept // WIDTH, slot, kept % WIDTH] = source.measures[
                    couple // WIDTH, slot, couple % WIDTH
                ]
            kept += 1
        for skipped in range(listed, item):
            budget.status[skipped].touches, budget.status[skipped].sunk = 0.0, 0.0
        listed = item + 1
    target.used[0] = kept


@Kernel
def _fill_boxes(position: Floats, nodes: Integers, allowances: Floats, margins: Floats, boxes: Floats) -> None:
    for item in range(len(nodes)):
        widest = 0.0
        for corner in range(nodes.shape[1]):
            widest = max(widest, allowances[nodes[item, corner]])
        for axis in range(3):
            low, high = np.inf, -np.inf
            for corner in range(nodes.shape[1]):
                low, high = (
                    min(low, position[nodes[item, corner], axis]),
                    max(high, position[nodes[item, corner], axis]),
                )
            boxes[item, axis], boxes[item, axis + 3] = low - widest - margins[item], high + widest + margins[item]


@Kernel
def _may_meet(
    secondaries: Any, primaries: Any, table: Integers, near: Integers, found: Integers, pairs: Integers, ends: int
) -> None:
    """The pair of each couple that was found; 0 for features that share a node, or have nodes in `near`, which is
    sorted.
    """
    for couple in range(len(pairs)):
        own, other = secondaries[found[0, couple]], primaries[found[1, couple]]
        pair = table[own.group, other.surface] if own.body < 0 or own.body != other.body else 0
        if ends == 2 and table[other.group, own.surface] and own.id > other.id:
            pair = 0  # the two edges meet the other way round
        for end in range(ends if own.piece == other.piece else 0):
            for corner in range(4 // ends):
                key, low, high = np.int64(own.rows[end]) << 32 | other.rows[corner], 0, len(near)
                while low < high:
                    low, high = (
                        ((low + high) // 2 + 1, high) if near[(low + high) // 2] < key else (low, (low + high) // 2)
                    )
                if own.rows[end] == other.rows[corner] or (low < len(near) and near[low] == key):
                    pair = 0
        pairs[couple] = pair


def as_records(features: Features, rows: Integers, holders: Integers) -> Any:
    records = np.zeros(len(features.nodes), FEATURE)
    columns: dict[str, Any] = {
        "radius": features.radii,
        "size": features.sizes,
        "inward": features.inward,
        "id": features.origin,
    }
    columns |= {
        "group": features.groups,
        "surface": features.surfaces,
        "piece": features.pieces,
        "body": features.bodies,
    }
    columns |= {"sharp": features.sharp, "two_sided": features.two_sided}
    for name, column in (columns | {"rows": rows[features.nodes], "holders": holders[features.nodes]}).items():
        records[name] = column
    return records


class Search:
    """One kind of couple on one rank. A secondary has `ends` nodes that touch: one for a point, two for an edge."""

    def __init__(
        self, kind: Any, ends: int, secondary: Features, primary: Features, rows: Integers, holders: Integers
    ) -> None:
        self.kind, self.ends, self.secondary, self.primary = kind, ends, secondary, primary
        self.secondaries, self._primaries = as_records(secondary, rows, holders), as_records(primary, rows, holders)
        count = len(self.secondaries)
        self.status, self.touches = np.zeros(count, STATUS), np.zeros((count, MOST_TOUCHES), TOUCH)
        self._budgets = [Budget(self.secondaries, self.status, np.zeros(count)) for _ in range(2)]
        self.expose(np.zeros(0, np.int64))

    def expose(self, deleted: Integers) -> None:
        """Take account of all deleted elements. A point that has lost its elements stays in contact."""

        def exists(features: Features) -> Booleans:
            touched = np.isin(features.fragile, deleted).any(axis=1)
            uncovered = (features.covers == 0) | np.isin(features.covers, deleted) | touched
            return uncovered & ~np.isin(features.elements, deleted).any(axis=1)

        self._live = np.flatnonzero(exists(self.secondary)), np.flatnonzero(exists(self.primary))
        self.secondaries["inward"][np.isin(self.secondary.fragile, deleted).any(axis=1)] = 0.0

    def _grant(self, budget: Budget, capture: float, spare: float) -> None:
        budget.slack[:] = (max(TOLERANCE, capture) + spare * TOLERANCE) * self.secondaries["size"] + (
            2.0 + spare
        ) * self.status["sunk"]

    def find(
        self,
        communicator: Communicator,
        position: Floats,
        allowances: Floats,
        table: Integers,
        near: Integers,
        capture: float,
    ) -> tuple[Integers, Integers]:
        """Find the couples whose boxes overlap, over all ranks. Returns the rows and the owners of their nodes."""
        self._grant(self._budgets[0], capture, 2.0)
        own, other = self._live
        boxes = np.empty((len(own), 6)), np.empty((len(other), 6))
        margins = self.secondary.radii[own] + self._budgets[0].slack[own]
        _fill_boxes(
            position, np.ascontiguousarray(self.secondary.nodes[own, : self.ends]), allowances, margins, boxes[0]
        )
        _fill_boxes(
            position,
            np.ascontiguousarray(self.primary.nodes[other, : 4 // self.ends]),
            allowances,
            self.primary.radii[other],
            boxes[1],
        )
        self.primaries, primary_boxes = _import(communicator, boxes[0], self._primaries[other], boxes[1])

        first, second = BoxTree(primary_boxes).overlaps(boxes[0])
        found, pairs = np.stack([own[first], second]).astype(np.int32), np.empty(len(first), np.int32)
        _may_meet(self.secondaries, self.primaries, table, near, found, pairs, self.ends)
        self._found, self._pairs = found[:, pairs != 0], pairs[pairs != 0]
        self._involved = [np.unique(some, return_inverse=True) for some in self._found]
        own, other = self.secondaries[self._involved[0][0]], self.primaries[self._involved[1][0]]
        rows, holders = (
            np.concatenate([own[name][:, [0, self.ends - 1] * 2], other[name]]) for name in ("rows", "holders")
        )
        return rows, holders

    def take_stage(
        self, stage: Stage, places: Integers, position: Floats, pairs: Floats, bounds: Floats, sizes: Floats
    ) -> None:
        """Build the wide list on a stage, and lower the `sizes` of its nodes to those of their features."""
        (own, own_index), (other, other_index) = self._involved
        np.minimum.at(
            sizes, places >> 1, np.concatenate([self.secondaries["size"][own], self.primaries["size"][other]])[:, None]
        )
        count, slots = len(self._pairs), max(slot.stop for slot in layout({"": self.kind.Measures}).values())
        packs = -(-count // WIDTH)
        self._wide, self._near = (
            Couples(
                np.array([count]),
                np.zeros(count, np.int32),
                np.zeros(count, np.int32),
                np.zeros(count, np.int32),
                np.full((packs, 6, WIDTH), stage.sink, np.uint32),
                aligned_zeros(packs, slots, WIDTH),
            )
            for _ in range(2)
        )
        self._wide.secondary[:], self._wide.primary[:], self._wide.pairs[:] = *self._found, self._pairs
        used = np.arange(packs * WIDTH).reshape(packs, WIDTH) < count
        corners = np.hstack([places[own_index, :2], places[len(own) + other_index]])
        self._wide.nodes.transpose(0, 2, 1)[used] = corners
        self._wide.measures[:, _GAP][used] = (
            self.secondaries["radius"][self._found[0]] + self.primaries["radius"][self._found[1]]
        )
        is_line = (corners[:, 2] == corners[:, 5]) & (corners[:, 3] == corners[:, 4])
        self._wide.measures[:, _EXTRUSION][used] = (
            is_line * (self.primaries["size"] * (self.primaries["radius"] == 0.0))[self._found[1]]
        )

        hits, earlier = np.zeros(np.bincount(own_index).max(initial=0) + 2, HIT), np.zeros(MOST_TOUCHES, TOUCH)
        records = self.secondaries, self.primaries, self.secondary.nodes, position
        scene = Scene(
            self._near, *records, stage.motion, stage.sums, self.status, self.touches, hits, earlier, pairs, bounds
        )
        self._measure_wide, self.measure = (
            measure.bind(self.kind, couples, stage.motion) for couples in (self._wide, self._near)
        )
        self.press = press.bind(self.kind, scene)
        self.is_spent, self.is_nearly_spent = (_is_spent.bind(budget, self._near) for budget in self._budgets)
        self._allowances = np.zeros(len(sizes))
        self._sift = _sift.bind(self._wide, self._near, self._allowances, self._budgets[1])

    def couple_count(self) -> int:
        return self._near.used.item(0)

    def sift(self, allowances: Floats, capture: float) -> None:
        self._allowances[:] = allowances
        self._grant(self._budgets[1], capture, 0.5)
        self._measure_wide()
        self._sift()


def _import(communicator: Communicator, wanted: Floats, primaries: Any, boxes: Floats) -> tuple[Any, Floats]:
    """This rank's primaries and their boxes, with those of other ranks that may meet its `wanted` boxes.

    All ranks learn one box of each. Only those that it brings together exchange finer outlines, and then primaries.
    """
    if communicator.size == 1:
        return primaries, boxes
    outline, extent = (
        BoxTree(wanted).outline(_OUTLINE),
        np.append(boxes[:, :3].min(0, initial=np.inf), boxes[:, 3:].max(0, initial=-np.inf)),
    )
    extents = communicator.gather_rows(extent)[:, None]
    meets = np.asarray(((outline[:, :3] <= extents[..., 3:]) & (extents[..., :3] <= outline[:, 3:])).all(axis=2))
    meets[communicator.rank] = False
    outlines = communicator.deliver({rank: outline[meets[rank]] for rank in np.flatnonzero(meets.any(axis=1)).tolist()})
    ranks = np.repeat(np.array(list(outlines), np.int64), [len(each) for each in outlines.values()])
    primary, box = BoxTree(np.concatenate([wanted[:0], *outlines.values()])).overlaps(boxes)
    rank, primary = np.divmod(np.unique(ranks[box] * len(boxes) + primary), len(boxes) or 1)
    shares = {other: primary[rank == other] for other in np.unique(rank).tolist()}
    received = communicator.deliver({other: (primaries[some].tobytes(), boxes[some]) for other, some in shares.items()})
    pieces = [(primaries, boxes), *((np.frombuffer(records, FEATURE), some) for records, some in received.values())]
    return np.concatenate([records for records, _ in pieces]), np.concatenate([some for _, some in pieces])
