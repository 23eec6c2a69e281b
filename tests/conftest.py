"""Tests run side by side on one machine, so their ranks give way while they wait, and look for no network."""

import os

for name, value in {"mpi_yield_when_idle": "1", "pml": "ob1", "btl": "self,sm,vader"}.items():
    os.environ.setdefault(f"OMPI_MCA_{name}", value)
