"""PLOAD1, as the forces and moments at a beam's ends that do the same work."""

import numpy as np

from pexp.arrays import Floats, Integers
from pexp.deck.elements import Elements
from pexp.deck.grids import Grids
from pexp.deck.text.entry import Entry

_TYPES = [kind + axis + frame for kind in "FM" for frame in ("", "E") for axis in "XYZ"]


def read_beam_load(entry: Entry, grids: Grids, elements: Elements) -> tuple[Integers, Floats, Floats]:
    """The two nodes (2, 1), their forces and their moments. A beam with pins takes the load as on simple supports."""
    (cells, (row,)), *_ = elements.locate(np.array([elements.index.at(entry, "EID")]))
    if cells.shape != "beam":
        entry.fail("EID", "element {} is no beam. Name a CBAR or a CBEAM.", entry.id("EID"))
    values, nodes = {name: column[row] for name, column in cells.values.items()}, cells.nodes[row]
    arms, length = np.array([values["first_arm"], values["second_arm"]]), values["first_length"]
    x = np.diff(grids.coordinates[nodes] + arms, axis=0)[0] / length
    kind, scale = entry.choice("TYPE", _TYPES), entry.choice("SCALE", ("LE", "FR", "LEPR", "FRPR"))
    axes = np.array([x, values["side"], np.cross(x, values["side"])]) if kind.endswith("E") else np.eye(3)
    direction, unit = axes["XYZ".index(kind[1])], length if scale.startswith("LE") else 1.0
    start, end = entry.real("X1", 0.0, least=0.0) / unit, entry.real("X2", entry.real("X1", 0.0)) / unit
    if not start <= end <= 1.001:
        entry.fail("X2", "the load must lie on the beam, from X1 to X2. Check them, and SCALE.")
    s, sizes = np.array([start]), np.array([entry.real("P1", 0.0)])
    if end > start:
        points, weights = np.polynomial.legendre.leggauss(3)
        s = start + (end - start) * (points + 1) / 2
        sizes = np.interp(s, (start, end), (sizes[0], entry.real("P2", 0.0))) * weights * (end - start) * length / 2
        if scale.endswith("PR") and not kind.endswith("E"):
            sizes *= np.linalg.norm(np.cross(x, direction))
    if kind.endswith("E"):
        entry.note("TYPE", "the load keeps its first direction as the beam turns.")

    along, linear = (direction @ x) * x, np.array([1 - s, s])
    cubic = float(values["bending_stiffness"].any() and not values["pinned"])
    if kind[0] == "F":
        across = linear + cubic * np.array([[1], [-1]]) * s * (1 - s) * (1 - 2 * s)
        forces = np.outer(linear @ sizes, along) + np.outer(across @ sizes, direction - along)
        moments = np.outer(
            cubic * length * np.array([s * (1 - s) ** 2, -s * s * (1 - s)]) @ sizes, np.cross(x, direction)
        )
    else:
        slope = (1 + cubic * (6 * s * (1 - s) - 1)) / length
        forces = np.outer(np.array([-slope, slope]) @ sizes, np.cross(direction, x))
        turns = cubic * np.array([(1 - s) * (1 - 3 * s), s * (3 * s - 2)])
        moments = np.outer(linear @ sizes, along) + np.outer(turns @ sizes, direction - along)
    return nodes[:, None], forces, moments + np.cross(arms, forces)
