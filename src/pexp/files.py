"""Writing a file so that it is either whole or as it was."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py


def beside(stem: Path, ending: str) -> Path:
    """`Path.with_suffix` would take a dot in the stem for the start of an ending."""
    return stem.with_name(stem.name + ending)


def draft_of(path: Path) -> Path:
    return beside(path, ".draft")


@contextlib.contextmanager
def replacing(path: Path, durable: bool = False) -> Iterator[Path]:
    """Give a draft to write, which takes the file's place if all goes well. A `durable` one is on the disk first."""
    draft = draft_of(path)
    try:
        yield draft
        if durable:
            synchronize(draft)
        draft.replace(path)
    except RuntimeError as error:  # how h5py reports some failed writes
        raise OSError(f"{path}: could not be written ({str(error).split(' (')[0]})") from error
    except OSError as error:
        raise (OSError(error.errno, error.strerror, str(path)) if error.errno else error) from None
    finally:
        draft.unlink(missing_ok=True)


def synchronize(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def open_hdf5(path: Path, mode: str = "r") -> Any:
    """HDF5's own locks fail on many cluster file systems, and no file here is changed once it has its name."""
    return h5py.File(path, mode, locking=False)
