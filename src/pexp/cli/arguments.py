"""The flags of the command."""

import argparse
from pathlib import Path
from typing import NoReturn

import pexp
from pexp.errors import DeckError
from pexp.job.options import Options


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise DeckError(f"{message}. See '{self.prog} --help'.")


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive whole number")
    return int(text)


def parse(arguments: list[str]) -> tuple[Options, int | None]:
    """The job's options, and the number of ranks that it asks to have started."""
    parser = _Parser(
        prog="pexp",
        description="Run a Nastran deck with explicit time integration.",
        epilog="Exit status: 0 finished, 2 bad input or usage, 3 the solution failed, 1 anything else.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("deck", nargs="?", type=Path, metavar="DECK", help="a Nastran deck, or a translated .inp.xml")
    add("-i", dest="named_deck", type=Path, metavar="DECK", help="the same as DECK")
    add("-o", dest="output", type=Path, metavar="DIR", help="write the files here, not beside the deck")
    add("-n", dest="ranks", type=_positive, metavar="RANKS", help="start this many ranks (not needed under mpirun)")
    add("--check", "-dc", action="store_true", help="do everything up to the first increment")
    add("--duration", type=float, metavar="T", help="the duration of each subcase")
    add("--subcase", type=int, metavar="N", help="run this subcase alone")
    add("--version", action="version", version=f"pexp {pexp.__version__}")
    values = vars(parser.parse_args(arguments))
    decks = [deck for deck in (values.pop("deck"), values.pop("named_deck")) if deck is not None]
    if len(decks) != 1:
        parser.error("Name one deck")
    ranks = values.pop("ranks")
    return Options(decks[0], **values), ranks
