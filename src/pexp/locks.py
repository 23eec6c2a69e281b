"""Locks that the system drops when their holder dies, so that a killed job leaves none behind."""

import contextlib
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def exclusive(path: Path, wait: bool) -> Iterator[None]:
    """Hold `path`, or raise BlockingIOError if another does and we may not wait.

    Some cluster file systems have no locks; there the block simply runs.
    """
    with contextlib.ExitStack() as held:
        try:
            import fcntl

            fcntl.flock(held.enter_context(path.open("a")), fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except BlockingIOError:
            raise
        except (OSError, ImportError):
            pass
        yield
