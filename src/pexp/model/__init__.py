"""The translated model as plain data, and its form on disk. Private: see `pexp.__all__`.

Everything is resolved: vectors are in the basic system, WTMASS is applied, sets are expanded,
scale factors are multiplied out, and a *node* is a row of `Mesh.grid_ids`, not a deck id.
"""
