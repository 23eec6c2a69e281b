"""The results of a run, from Python."""

import functools
import operator
from os import PathLike
from pathlib import Path

import numpy as np

from pexp.arrays import Floats, Integers
from pexp.files import open_hdf5
from pexp.model.requests import REQUESTS
from pexp.post.histories import read_histories

FORMAT_VERSION = 1
_SURFACES = {"middle": "", "top": "_top", "bottom": "_bottom"}


class Results:
    """Opens a run's `.vtkhdf` file: finished, failed, or as far as it has got. Frames are read when asked for.

    `times` has the time of each frame. `energy` has arrays over `energy["time"]`: kinetic, internal,
    hourglass, contact, damping, external, error and more.
    """

    def __init__(self, path: str | PathLike[str]) -> None:
        self._path = Path(path).absolute()
        with open_hdf5(self._path) as file:
            if "pexp" not in file or file["pexp"].attrs["format_version"] > FORMAT_VERSION:
                raise ValueError(f"{path} was not written by pexp, or by a later pexp than this one.")
            self._folder = self._path.with_name(file["pexp"].attrs["frames"])
            self.times: Floats = file["VTKHDF/Steps/Values"][()]
            self.energy: dict[str, Floats] = {name: column[()] for name, column in file["pexp/energy"].items()}
            self._fields = {group: list(file["VTKHDF"][group]) for group in ("PointData", "CellData")}

    @functools.cached_property
    def grid_ids(self) -> Integers:
        """Ascending: the row order of nodal results."""
        return self._read("mesh.h5", "PointData/grid_id")

    @functools.cached_property
    def element_ids(self) -> Integers:
        """Ascending: the row order of element results."""
        return self._read("mesh.h5", "CellData/element_id")

    @functools.cached_property
    def coordinates(self) -> Floats:
        """(grids, 3): undeformed, in the basic system."""
        return self._read("mesh.h5", "Points")

    @functools.cached_property
    def histories(self) -> dict[str, Floats]:
        """The time histories by name, such as `grid 7 displacement z`, as arrays over `histories["time"]`."""
        return read_histories(self._path.with_name(self._folder.name.removesuffix(".frames") + ".his.xml"))

    def nodal(self, name: str, frame: int = -1) -> Floats:
        """(grids, 3), in the basic system."""
        return self._field("PointData", name, frame)

    def element(self, name: str, frame: int = -1, *, surface: str = "middle", ply: int | None = None) -> Floats:
        """(elements,), or (elements, components). Tensors are in the basic system: xx yy zz xy yz zx.

        `surface` is a shell's middle, top or bottom. A solid has one value, which it gives for all three.
        `ply` counts from 1 at the bottom, or is the id on a PCOMPG, PLY or PCOMPLS. Its tensors are in its own axes.
        """
        if surface not in _SURFACES:
            raise ValueError(f"The surface is {surface!r}. Choose from {', '.join(_SURFACES)}.")
        if ply is not None:
            return self._field("CellData", f"{name}_ply{ply}", frame)
        on_surface = name + _SURFACES[surface]
        return self._field("CellData", on_surface if on_surface in self._fields["CellData"] else name, frame)

    def _field(self, group: str, name: str, frame: int) -> Floats:
        if not -len(self.times) <= operator.index(frame) < len(self.times):
            raise IndexError(f"There is no frame {frame}: the results have {len(self.times)}.")
        if name not in self._fields[group]:
            commands = [command for command, results in REQUESTS.items() if name.partition("_ply")[0] in results]
            remedy = f" Add {commands[0]} to the case control, if the model has such a result." if commands else ""
            raise KeyError(f"No {name!r} was written, only {', '.join(self._fields[group])}.{remedy}")
        return self._read("mesh.h5" if name.endswith("_id") else f"{frame % len(self.times):06}.h5", f"{group}/{name}")

    def _read(self, file_name: str, dataset: str) -> np.ndarray:
        with open_hdf5(self._folder / file_name) as file:
            return np.asarray(file[dataset])
