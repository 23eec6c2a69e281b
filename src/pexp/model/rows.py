"""The two kinds of bulk data. Deriving from one of them is all that it takes to be split over ranks."""

from dataclasses import dataclass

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
    """

    nodes: Integers
