"""Where the time goes."""

from collections import defaultdict
from time import perf_counter

LOOP_PHASES = ("elements", "loads", "contact", "constraints", "nodes", "energy", "step", "wait")


class Stopwatch:
    """`lap(phase)` gives the phase all the time since the last lap."""

    def __init__(self) -> None:
        self.seconds: defaultdict[str, float] = defaultdict(float, dict.fromkeys(LOOP_PHASES, 0.0))
        self._last = perf_counter()

    def lap(self, phase: str) -> None:
        now = perf_counter()
        self.seconds[phase] += now - self._last
        self._last = now

    def loop_seconds(self) -> float:
        return sum(self.seconds[phase] for phase in LOOP_PHASES)
