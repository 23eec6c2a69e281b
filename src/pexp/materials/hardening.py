"""How the yield stress grows with the equivalent plastic strain."""

from typing import NamedTuple, Protocol

from pexp.model.parts import Material
from pexp.simd.curve import Polyline
from pexp.simd.kernels import inlined
from pexp.simd.lanes import Lanes, any_lane, lanes, select

MOST_ITERATIONS = 30
_TOLERANCE = 1e-12


class Hardening(Protocol):
    def yield_stress(self, plastic_strain: Lanes) -> tuple[Lanes, Lanes]:
        """The yield stress, and its slope against the plastic strain."""

    def flow(self, trial: Lanes, plastic_strain: Lanes, stiffness: Lanes) -> Lanes:
        """The x >= 0 at which trial - stiffness x = yield_stress(plastic_strain + x); zero below yield."""


class LinearHardening(NamedTuple):
    initial: float
    slope: float

    @classmethod
    def from_material(cls, material: Material) -> "LinearHardening":
        return cls(float(material.constants["yield_stress"]), float(material.constants["hardening"]))

    @inlined
    def yield_stress(self, plastic_strain: Lanes) -> tuple[Lanes, Lanes]:
        """A falling line ends at zero."""
        stress = self.initial + self.slope * plastic_strain
        return max(stress, 0.0), select(stress > 0.0, self.slope, 0.0)

    @inlined
    def flow(self, trial: Lanes, plastic_strain: Lanes, stiffness: Lanes) -> Lanes:
        excess = trial - (self.initial + self.slope * plastic_strain)
        return max(min(excess * (1.0 / (stiffness + self.slope)), trial * (1.0 / stiffness)), 0.0)


class TabulatedHardening(NamedTuple):
    curve: Polyline

    @classmethod
    def from_material(cls, material: Material) -> "TabulatedHardening":
        return cls(Polyline.through(material.curves["yield_stress"].x, material.curves["yield_stress"].y))

    @inlined
    def yield_stress(self, plastic_strain: Lanes) -> tuple[Lanes, Lanes]:
        return self.curve.at(plastic_strain)

    @inlined
    def flow(self, trial: Lanes, plastic_strain: Lanes, stiffness: Lanes) -> Lanes:
        return flow_by_iteration(self, trial, plastic_strain, stiffness)


@inlined
def flow_by_iteration(hardening: Hardening, trial: Lanes, plastic_strain: Lanes, stiffness: Lanes) -> Lanes:
    """`Hardening.flow` by Newton's method, which bisects where a step would leave the root's bracket.

    A lane stops when it converges, whatever the others do.
    """
    stress, slope = hardening.yield_stress(plastic_strain)
    flow, residual = lanes(0.0), trial - stress
    low, high, active = flow, trial / stiffness, residual > 0.0
    for _ in range(MOST_ITERATIONS):
        if not any_lane(active):
            break
        guess = flow + residual / (stiffness + slope)
        flow = select(active, select((guess > low) & (guess <= high), guess, 0.5 * (low + high)), flow)
        stress, slope = hardening.yield_stress(plastic_strain + flow)
        residual = trial - stiffness * flow - stress
        low, high = select(residual > 0.0, (flow, high), (low, flow))
        active = active & (abs(residual) > _TOLERANCE * trial)
    return flow
