"""pexp: a parallel explicit finite-element solver.

The names in `__all__` are the public interface. Every module under `pexp` is private, and may change.
"""

from os import PathLike
from pathlib import Path

from pexp.errors import DeckError, SolutionError
from pexp.post.results import Results

__version__ = "0.1.0"
__all__ = ["DeckError", "Results", "SolutionError", "run"]


def run(
    deck: str | PathLike[str],
    output: str | PathLike[str] | None = None,
    *,
    duration: float | None = None,
    subcase: int | None = None,
    quasi_static: bool = False,
    resume: bool = False,
    overwrite: bool = False,
) -> Results:
    """Run a deck, quietly, and return its results. The files go beside the deck, or into the folder `output`.

    The keywords are the command's flags of the same names. Under an MPI launcher every rank makes this call.
    Raises DeckError for bad input, and SolutionError if the solution fails.
    """
    from pexp.job.job import Job  # numba and MPI are loaded only to run, not to read results
    from pexp.job.options import Options
    from pexp.output.console import Console
    from pexp.parallel.communicator import world

    folder = None if output is None else Path(output)
    options = Options(Path(deck), folder, False, duration, subcase, quasi_static, resume, overwrite)
    Job(options, world(), Console()).execute()
    return Results(options.file(".vtkhdf"))
