"""All that involves more than one rank; the only package that imports mpi4py. Private."""
