"""What an element tells a material law, and what it gets back."""

from typing import Any, NamedTuple, Protocol

from pexp.simd.kernels import inlined
from pexp.simd.lanes import Lanes
from pexp.simd.state import State
from pexp.simd.tensors import Matrix, Symmetric, add_to_diagonal, trace


class Increment(NamedTuple):
    """The motion of a material point over one increment. A law pays only for the parts that it uses.

    `gradient` is G = d(displacement increment)/dx on the geometry halfway through the increment, so the
    increment's deformation gradient is (I - G/2)^-1 (I + G/2). `strain` is the symmetric part of G.
    The element has already turned the point's stress by `rotation`; the law turns its other tensors.
    """

    strain: Symmetric
    rotation: Matrix
    gradient: Matrix
    time_step: float


class Moduli(NamedTuple):
    """Lame's constants of an isotropic material that is at least as stiff as the point is now."""

    lame: Lanes
    shear: Lanes

    @classmethod
    def from_engineering(cls, young: float, poisson: float) -> "Moduli":
        return cls(young * poisson / ((1 + poisson) * (1 - 2 * poisson)), young / (2 * (1 + poisson)))


class SolidPoint(State):
    """The least that a law remembers: the Cauchy stress. A `plastic_strain` beside it is reported."""

    stress: Symmetric


class Law(Protocol):
    """A NamedTuple of constants, with a class method `from_material`."""

    @property
    def Point(self) -> Any:
        """The `State` of one point of a solid, derived from `SolidPoint`."""

    @property
    def moduli(self) -> Moduli:
        """The stiffness of the unstrained material."""

    def update(self, point: Any, increment: Increment) -> Moduli:
        """Bring the point to the end of the increment, and return its stiffness there."""


@inlined
def hooke(moduli: Moduli, strain: Symmetric) -> Symmetric:
    """lambda tr(e) I + 2 mu e."""
    return add_to_diagonal((2.0 * moduli.shear) * strain, moduli.lame * trace(strain))
