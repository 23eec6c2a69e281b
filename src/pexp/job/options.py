"""What a job is asked to do, and where its files go."""

from dataclasses import dataclass
from pathlib import Path

from pexp.files import beside
from pexp.model.storage import ENDING as TRANSLATED


@dataclass(frozen=True)
class Options:
    deck: Path
    output: Path | None = None
    check: bool = False
    duration: float | None = None
    subcase: int | None = None
    quasi_static: bool = False
    resume: bool = False
    overwrite: bool = False
    max_increments: int | None = None
    wall_limit: float | None = None

    @property
    def is_translated(self) -> bool:
        return self.deck.name.lower().endswith(TRANSLATED)

    @property
    def stem(self) -> Path:
        """The path of the job's files, without their endings."""
        name = self.deck.name[: -len(TRANSLATED)] if self.is_translated else self.deck.stem
        return (self.output or self.deck.parent) / (name or "model")

    def file(self, ending: str) -> Path:
        return beside(self.stem, ending)
