"""Tests run side by side on one machine, so their ranks give way while they wait, and look for no network."""

import fcntl
import os

import pytest

for name, value in {"mpi_yield_when_idle": "1", "pml": "ob1", "btl": "self,sm,vader"}.items():
    os.environ.setdefault(f"OMPI_MCA_{name}", value)


@pytest.fixture(autouse=True)
def _share_the_machine(request, tmp_path_factory):
    """Dozens of ranks that give way would starve beside a test that never does, so they run alone."""
    with (tmp_path_factory.getbasetemp().parent / "pexp-machine.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX if request.node.get_closest_marker("many_ranks") else fcntl.LOCK_SH)
        yield
