"""The file of subdomains, from which each rank reads only its own."""

from pathlib import Path

import h5py

from pexp.model.storage import read_tree, write_tree
from pexp.model.subdomain import Subdomain
from pexp.partition.subdomains import Partition

FORMAT_VERSION = 1


def write_partition(path: Path, partition: Partition) -> None:
    draft = path.with_name(path.name + ".draft")
    with h5py.File(draft, "w", locking=False) as file:
        file.attrs.update(format_version=FORMAT_VERSION, ranks=len(partition.halos))
        for rank in range(len(partition.halos)):
            write_tree(file.create_group(str(rank)), partition.subdomain(rank))
    draft.replace(path)


def read_subdomain(path: Path, rank: int) -> Subdomain:
    with h5py.File(path, "r", locking=False) as file:
        subdomain: Subdomain = read_tree(file[str(rank)])
    return subdomain
