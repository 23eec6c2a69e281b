"""The file of subdomains, from which each rank reads only its own."""

from pathlib import Path

from pexp.files import open_hdf5, replacing
from pexp.model.subdomain import Subdomain
from pexp.model.tree import read_tree, write_tree
from pexp.partition.subdomains import Partition

FORMAT_VERSION = 1


def write_partition(path: Path, partition: Partition) -> None:
    with replacing(path) as draft, open_hdf5(draft, "w") as file:
        file.attrs.update(format_version=FORMAT_VERSION, ranks=len(partition.halos))
        for rank in range(len(partition.halos)):
            write_tree(file.create_group(str(rank)), partition.subdomain(rank))


def read_subdomain(path: Path, rank: int) -> Subdomain:
    with open_hdf5(path) as file:
        subdomain: Subdomain = read_tree(file[str(rank)])
    return subdomain
