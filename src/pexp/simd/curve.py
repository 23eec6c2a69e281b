"""Piecewise linear functions, looked up for all lanes at once."""

from typing import NamedTuple

import numpy as np

from pexp.arrays import Floats
from pexp.simd.fields import pick
from pexp.simd.kernels import inlined
from pexp.simd.lanes import Lanes, lanes, select


class Polyline(NamedTuple):
    """Points with rising `x`, and the slope after each. Beyond either end the end value holds."""

    x: Floats
    y: Floats
    slopes: Floats

    @classmethod
    def through(cls, x: Floats, y: Floats) -> "Polyline":
        x, y = np.array(x, float), np.array(y, float)
        return cls(x, y, np.append(np.diff(y) / np.diff(x), 0.0))

    @inlined
    def at(self, x: Lanes) -> tuple[Lanes, Lanes]:
        """The value and the slope. Every lane takes the same number of bisections."""
        segment, remaining = lanes(0.0), len(self.x)
        while remaining > 1:
            half = remaining >> 1
            segment = select(x >= pick(self.x, segment + half), segment + half, segment)
            remaining -= half
        beyond = x - pick(self.x, segment)
        slope = select(beyond < 0.0, 0.0, pick(self.slopes, segment))
        return pick(self.y, segment) + slope * beyond, slope
