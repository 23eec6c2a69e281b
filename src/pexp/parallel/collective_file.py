"""HDF5 files that all ranks write at once, with the ordinary serial h5py.

The root lays out contiguous datasets and tells the others where they start. Each rank then writes its slab
of each through MPI-IO, and the root gives the file its name.
"""

import contextlib
import math
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from pexp.files import draft_of, open_hdf5, replacing
from pexp.parallel.communicator import Communicator
from pexp.parallel.global_order import GlobalOrder


class Dataset(NamedTuple):
    """`values` gives this rank's rows, as float64. All ranks call it together, for one dataset at a time."""

    order: GlobalOrder
    row_shape: tuple[int, ...]
    values: Callable[[], np.ndarray]


def _lay_out(path: Path, datasets: dict[str, Dataset], attributes: dict[str, Any]) -> list[int]:
    offsets = []
    with open_hdf5(path, "w") as file:
        file.attrs.update(attributes)
        for name, dataset in datasets.items():
            early = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
            early.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
            shape = (dataset.order.total, *dataset.row_shape)
            offsets.append(file.create_dataset(name, shape, np.float64, dcpl=early, fill_time="never").id.get_offset())
    _reserve(path)
    return [offset or 0 for offset in offsets]


def _reserve(path: Path) -> None:
    """Claim the file's room now, where the system can: some MPI libraries do not report a write that fails."""
    if hasattr(os, "posix_fallocate"):
        with path.open("r+b") as file:
            os.posix_fallocate(file.fileno(), 0, path.stat().st_size)


def write_collectively(
    communicator: Communicator,
    path: Path,
    datasets: dict[str, Dataset],
    attributes: dict[str, Any],
    inspect: Callable[[str, GlobalOrder, np.ndarray], None] = lambda *_: None,
    seal: Callable[[Path], None] | None = None,
) -> None:
    """`inspect` is shown each slab as it is written. If any rank fails, all raise FileError and no file is left.

    All ranks call `seal` with the written draft, which then reaches the disk before it gets its name.
    """

    def slabs(offsets: list[int]) -> Iterator[tuple[int, np.ndarray]]:
        for offset, (name, (order, row_shape, values)) in zip(offsets, datasets.items(), strict=True):
            slab = order.to_slab(np.asarray(values(), np.float64))
            inspect(name, order, slab)
            yield offset + order.first * math.prod(row_shape) * slab.itemsize, slab

    with communicator.together(), contextlib.ExitStack() as naming:
        if communicator.is_root:
            naming.enter_context(replacing(path, durable=seal is not None))
        offsets = communicator.on_root(lambda: _lay_out(draft_of(path), datasets, attributes))
        with communicator.together():
            communicator.write_together(str(draft_of(path)), slabs(offsets))
        if seal:
            seal(draft_of(path))
