"""Penalty contact and welds. Private.

A *secondary* feature (a point or an edge) is pressed against *primary* ones (facets or edges) by the rank that
holds it, which also keeps its history. The lists of `search` only spare work: no force depends on when they were made.
"""
