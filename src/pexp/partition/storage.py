"""The file of subdomains, from which each rank reads only its own.

It is a cache: any other version of pexp remakes it.
"""

from pathlib import Path
from typing import Any

from pexp.files import open_hdf5, replacing
from pexp.model.mesh import Mesh, vtk_arrays
from pexp.model.model import Outline
from pexp.model.subdomain import Subdomain
from pexp.model.tree import read_tree, write_tree
from pexp.partition.subdomains import Partition

FORMAT_VERSION = 1


def write_partition(path: Path, partition: Partition, outline: Outline, mesh: Mesh) -> None:
    with replacing(path) as draft, open_hdf5(draft, "w") as file:
        file.attrs.update(format_version=FORMAT_VERSION, ranks=len(partition.halos))
        write_tree(file.create_group("outline"), outline)
        write_tree(file.create_group("warnings"), partition.warnings)
        file["element_ranks"] = partition.element_ranks
        file.create_group("mesh").update(vtk_arrays(mesh))
        for rank in range(len(partition.halos)):
            write_tree(file.create_group(str(rank)), partition.subdomain(rank))


def stored_outline(path: Path, ranks: int) -> Outline | None:
    """None unless the file has a partition for so many ranks."""
    try:
        with open_hdf5(path) as file:
            fits = [file.attrs[name] for name in ("format_version", "ranks")] == [FORMAT_VERSION, ranks]
            return read_tree(file["outline"]) if fits else None
    except (OSError, KeyError, TypeError, ValueError, SyntaxError):
        return None


def stored_warnings(path: Path) -> list[str]:
    with open_hdf5(path) as file:
        return list(read_tree(file["warnings"]))


def copy_mesh(path: Path, target: Any) -> None:
    """HDF5 copies it piece by piece."""
    with open_hdf5(path) as file:
        for name in file["mesh"]:
            target.copy(file["mesh"][name], name)


def read_subdomain(path: Path, rank: int) -> Subdomain:
    with open_hdf5(path) as file:
        subdomain: Subdomain = read_tree(file[str(rank)])
    return subdomain
