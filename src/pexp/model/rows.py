"""The two kinds of bulk data. Deriving from one of them is all that it takes to be split over ranks."""

from dataclasses import dataclass, field

from pexp.arrays import Integers


@dataclass
class NodeRows:
    """Data about single nodes: `nodes` is (n,). Every rank that holds a node gets its rows.

    Each array field, and each array in a dict field, has one row for each row of `nodes`.
    """

    nodes: Integers


@dataclass
class ItemRows:
    """Things that put forces on nodes: `nodes` is (n, corners). Exactly one rank gets each row.

    Each array field, and each array in a dict field, has one row for each row of `nodes`.
    In a subdomain, `origin` gives each row's place in the whole model: for an element, its row in the results.
    """

    nodes: Integers
    origin: Integers | None = field(default=None, kw_only=True)
