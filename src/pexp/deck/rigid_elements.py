"""RBE2 and RBAR: the grids that they join rigidly, and equations for what they join only in part."""

from typing import NamedTuple

import numpy as np

from pexp.arrays import Booleans
from pexp.deck.equations import Equation, tie
from pexp.deck.grids import Grids
from pexp.deck.text.bulk import Bulk
from pexp.deck.text.entry import Entry
from pexp.deck.text.numbers import to_integer


class RigidElement(NamedTuple):
    """The `followers` move with the `leader` in some `components`."""

    entry: Entry
    leader: int
    followers: list[int]
    components: Booleans

    def ties(self, node: int, first: int, grids: Grids) -> list[Equation]:
        """For a follower's components from `first` on."""
        return [tie(node, vector, self.leader) for vector in grids.freedoms_of(node)[first:][self.components[first:]]]


def read_rigid_elements(bulk: Bulk, grids: Grids) -> list[RigidElement]:
    found = []
    for entry in bulk.entries("RBE2", "RBAR"):
        with entry:
            element = _spider(entry, grids) if entry.name == "RBE2" else _bar(entry, grids)
            if element.leader in element.followers:
                entry.fail(None, "grid {} follows itself. Name it once.", grids.index.ids[element.leader])
            found.append(element)
    return found


def _spider(entry: Entry, grids: Grids) -> RigidElement:
    reals = [place for place in entry.filled(4) if to_integer(entry.text(place)) is None and "." in entry.text(place)]
    followers = grids.index.listed(entry.without(range(min(reals, default=len(entry)), len(entry))), 3)
    components = entry.components("CM") if entry.text("CM") else np.ones(6, bool)
    return RigidElement(entry, grids.index.at(entry, "GN"), np.unique(followers).tolist(), components)


def _bar(entry: Entry, grids: Grids) -> RigidElement:
    ends = [grids.index.at(entry, field) for field in ("GA", "GB")]
    free_a, free_b, tied_a, tied_b = (
        entry.components(field) if entry.integer(field, 0) else np.zeros(6, bool)
        for field in ("CNA", "CNB", "CMA", "CMB")
    )
    if not tied_a.any() and not tied_b.any():
        return RigidElement(entry, ends[0], ends[1:], np.ones(6, bool))
    if free_a.all() or not (free_a | free_b).any():
        return RigidElement(entry, ends[0], ends[1:], tied_b)
    if free_b.all():
        return RigidElement(entry, ends[1], ends[:1], tied_a)
    if (free_a | tied_a).all() and (free_b | tied_b).all():
        return RigidElement(entry, ends[0], ends[1:], np.ones(6, bool))
    entry.fail(
        "CNA", "a bar that is not wholly rigid needs all six independent freedoms at one end. Give 123456 there."
    )
