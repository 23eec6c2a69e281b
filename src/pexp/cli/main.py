"""The command `pexp`: turns a job's outcome into one message and an exit status."""

import io
import os
import sys
import time
import traceback

from pexp.cli.arguments import POST_TOOLS, TOOLS, parse
from pexp.errors import DeckError, FileError, SolutionError
from pexp.job.interruptions import Interruptions
from pexp.parallel import launch
from pexp.parallel.communicator import Communicator, alone, launched_rank, world

_STATUSES = {FileError: 1, DeckError: 2, SolutionError: 3}
_STOPPED = 75
# A launcher may give its ranks a terminal of its own even in a batch job, so `-n` tells them what it has.
_HAS_TERMINAL = "PEXP_TERMINAL"


def main(arguments: list[str] | None = None) -> int:
    arguments, interruptions = sys.argv[1:] if arguments is None else arguments, Interruptions()
    launch.join()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    communicator = alone()
    try:
        if _is_job(arguments):
            interruptions.catch_signals()
        communicator = world()
        status = _run(arguments, communicator, interruptions)
    except (DeckError, SolutionError, FileError) as error:
        if communicator.is_root and (communicator.size > 1 or not launched_rank()):
            print(f"Error: {error}", file=sys.stderr, flush=True)
        elif communicator.size == 1:
            time.sleep(2.0)
        communicator.barrier()  # a launcher ends all ranks when the first fails, so the root must speak first
        status = _STATUSES[type(error)]
    except (Exception, KeyboardInterrupt) as error:
        if isinstance(error, OSError | MemoryError | KeyboardInterrupt):
            reason = FileError.because_of(error) if isinstance(error, OSError) else type(error).__name__
            print(f"Error: {reason}", file=sys.stderr, flush=True)
        else:
            traceback.print_exc()
        communicator.abort(1)
        return 1
    return launch.exit_status(status, communicator.is_root)


def _is_job(arguments: list[str]) -> bool:
    return bool(arguments) and arguments[0] not in TOOLS | POST_TOOLS


def _run(arguments: list[str], communicator: Communicator, interruptions: Interruptions) -> int:
    if arguments and arguments[0] in POST_TOOLS:
        from pexp.cli.post import run_post_tool

        return communicator.on_root(lambda: run_post_tool(arguments[0], arguments[1:]))
    tool, options, ranks = parse(arguments)
    if tool:
        from pexp.cli.tools import run_tool

        return communicator.on_root(lambda: run_tool(tool, options, ranks or 1))
    if communicator.size == 1 and ranks not in (None, 1):
        os.environ[_HAS_TERMINAL] = "1" if sys.stdout.isatty() else ""
        return launch.launch(ranks, arguments)
    if ranks not in (None, communicator.size):
        raise DeckError(f"-n asks for {ranks} ranks, but the launcher started {communicator.size}. Leave out -n.")

    from pexp.job.job import Job
    from pexp.output.console import Console

    assert options is not None
    terminal = sys.stdout.isatty() if communicator.size == 1 else bool(os.environ.get(_HAS_TERMINAL))
    console = Console(sys.stdout if communicator.is_root else None, terminal)
    return _STOPPED if Job(options, communicator, console, interruptions).execute()["status"] == "stopped" else 0
