"""When things happen in a subcase: frames, samples, and the steps that lead to them."""

import math

from pexp.model.steps import Step

ENERGY_INTERVAL = 50  # increments
HISTORY_SAMPLES = 1000  # in a subcase, if it has that many increments


class Schedule:
    """Frames are numbered from 0, at the subcase's start; `frame` is the next that is due."""

    def __init__(self, step: Step, start: float, has_histories: bool) -> None:
        self.start, self.end = start, start + step.duration
        self._interval = step.frame_interval or step.duration
        self.last_frame = max(1, math.ceil(step.duration / self._interval - 1e-6)) if step.duration else 0
        self._sample_interval = step.duration / HISTORY_SAMPLES
        self.frame, self.frame_time = 0, start
        self.sample_time = start if has_histories and step.duration else math.inf

    def reach_frame(self, time: float) -> bool:
        """Whether a frame falls on this time. If so, the one after it becomes due."""
        if time < self.frame_time:
            return False
        self.frame += 1
        self.frame_time = self.start + self.frame * self._interval if self.frame < self.last_frame else self.end
        return True

    def reach_sample(self, time: float) -> bool:
        """Whether the histories are due. Unlike a frame, a sample never changes the step."""
        if time < self.sample_time:
            return False
        passed = math.floor((time - self.start) / self._sample_interval)
        self.sample_time = self.start + (passed + 1) * self._sample_interval
        return True

    def next_step(self, time: float, allowed: float) -> tuple[float, float]:
        """The next step and the time after it. Equal steps lead to the next frame, so none is a sliver."""
        remaining = self.frame_time - time
        if remaining <= allowed:
            return remaining, self.frame_time
        step = remaining / math.ceil(remaining / allowed)
        return step, time + step
