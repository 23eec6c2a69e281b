"""The ways in which a run ends badly. The command maps each to its exit status."""

import os
from collections.abc import Iterable


class DeckError(Exception):
    """The input or the usage is wrong (exit status 2). `problems` holds one message for each fault."""

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


class SolutionError(Exception):
    """The solution failed: an element turned inside out, or the motion became unstable (exit status 3)."""


class FileError(OSError):
    """A file could not be written or read, and every rank knows it (exit status 1)."""

    @classmethod
    def because_of(cls, error: OSError) -> "FileError":
        where = f"{str(error.filename).removesuffix('.draft')}: " if error.filename else ""
        reason = os.strerror(error.errno) if error.errno else str(error)
        return cls(f"{where}{reason}. Check the folder's free space and permissions; what was written is intact.")


def printable(text: str) -> str:
    """Text from a deck must not move the cursor of whoever reads it."""
    return "".join(letter if letter.isprintable() or letter == "\n" else repr(letter)[1:-1] for letter in text)
