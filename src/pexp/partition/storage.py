"""The file of subdomains, from which each rank reads only its own.

It is a cache: any other version of pexp remakes it.
"""

from pathlib import Path

from pexp.files import open_hdf5, replacing
from pexp.model.subdomain import Subdomain
from pexp.model.tree import read_tree, write_tree
from pexp.partition.subdomains import Partition

FORMAT_VERSION = 1


def write_partition(path: Path, partition: Partition, mark: str) -> None:
    """`mark` identifies the model, and the program that split it."""
    with replacing(path) as draft, open_hdf5(draft, "w") as file:
        file.attrs.update(format_version=FORMAT_VERSION, ranks=len(partition.halos), mark=mark)
        write_tree(file.create_group("warnings"), partition.warnings)
        for rank in range(len(partition.halos)):
            write_tree(file.create_group(str(rank)), partition.subdomain(rank))


def stored_warnings(path: Path, ranks: int, mark: str) -> list[str] | None:
    """Those of the partition in a file; None unless it is of this model, for so many ranks."""
    try:
        with open_hdf5(path) as file:
            fits = [file.attrs[name] for name in ("format_version", "ranks", "mark")] == [FORMAT_VERSION, ranks, mark]
            return read_tree(file["warnings"]) if fits else None
    except (OSError, KeyError):
        return None


def read_subdomain(path: Path, rank: int) -> Subdomain:
    with open_hdf5(path) as file:
        subdomain: Subdomain = read_tree(file[str(rank)])
    return subdomain
