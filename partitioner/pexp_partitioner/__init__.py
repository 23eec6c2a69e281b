"""Splits a weighted mesh into parts and halos. It knows no mechanics, and is private to pexp.

A mesh is a list of connectivities: arrays (items, corners) of node numbers.
"""

from pexp_partitioner.curve import curve_order, morton_order
from pexp_partitioner.halos import Halo, halos
from pexp_partitioner.split import split

__all__ = ["Halo", "curve_order", "halos", "morton_order", "split"]
