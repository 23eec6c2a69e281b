"""The command `pexp`: turns a job's outcome into one message and an exit status."""

import io
import os
import sys
import traceback

from pexp.cli.arguments import parse
from pexp.errors import DeckError, FileError, SolutionError
from pexp.parallel import launch
from pexp.parallel.communicator import Communicator, alone, world

_STATUSES = {FileError: 1, DeckError: 2, SolutionError: 3}
# A launcher may give its ranks a terminal of its own even in a batch job, so `-n` tells them what it has.
_HAS_TERMINAL = "PEXP_TERMINAL"


def main(arguments: list[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    communicator = alone()
    try:
        communicator = world()
        status = _run(sys.argv[1:] if arguments is None else arguments, communicator)
    except (DeckError, SolutionError, FileError) as error:
        if communicator.is_root:
            print(f"Error: {error}", file=sys.stderr, flush=True)
        communicator.barrier()  # a launcher ends all ranks when the first fails, so the root must speak first
        status = _STATUSES[type(error)]
    except (Exception, KeyboardInterrupt) as error:
        if isinstance(error, OSError | MemoryError | KeyboardInterrupt):
            print(f"Error: {error or type(error).__name__}", file=sys.stderr, flush=True)
        else:
            traceback.print_exc()
        if communicator.size > 1:
            communicator.abort(1)
        return 1
    return launch.exit_status(status, communicator.is_root)


def _run(arguments: list[str], communicator: Communicator) -> int:
    options, ranks = parse(arguments)
    if communicator.size == 1 and ranks not in (None, 1):
        os.environ[_HAS_TERMINAL] = "1" if sys.stdout.isatty() else ""
        return launch.launch(ranks, arguments)
    if ranks not in (None, communicator.size):
        raise DeckError(f"-n asks for {ranks} ranks, but the launcher started {communicator.size}. Leave out -n.")

    from pexp.job.job import Job
    from pexp.output.console import Console

    terminal = sys.stdout.isatty() if communicator.size == 1 else bool(os.environ.get(_HAS_TERMINAL))
    Job(options, communicator, Console(sys.stdout if communicator.is_root else None, terminal)).execute()
    return 0
