"""What an element tells a material law, and what it gets back."""

from typing import Any, NamedTuple, Protocol

from pexp.simd.kernels import inlined
from pexp.simd.lanes import Lanes
from pexp.simd.plane import Plane, Turn, plane_trace
from pexp.simd.state import State
from pexp.simd.tensors import Matrix, Symmetric, Tensor, add_to_diagonal, trace

UNLIMITED = 1e100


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

    def wave_speed(self, density: float) -> float:
        return float(((self.lame + 2.0 * self.shear) / density) ** 0.5)


class SolidPoint(State):
    """The least that a law remembers: the Cauchy stress. A `plastic_strain` beside it is reported."""

    stress: Symmetric


class PlaneIncrement(NamedTuple):
    """The same for a point in plane stress, in its element's frame. The stress has already been turned."""

    strain: Plane
    turn: Turn
    time_step: float


class PlanePoint(State):
    stress: Plane


class Response(Tensor):
    """What the element must know of a point after an increment.

    `moduli` bound its stiffness; in plane stress they relate the in-plane components, and `thinning` is the
    increment of the normal strain. Stabilisation yields with the material by `strength`, the yield stress,
    and `retained`, the share of the elastic trial stress that is left.
    """

    moduli: Moduli
    strength: Lanes
    retained: Lanes
    thinning: Lanes


class Law(Protocol):
    """A NamedTuple of constants, with a class method `from_material`."""

    @property
    def yields(self) -> bool:
        """Whether it is inelastic."""

    @property
    def SheetPoint(self) -> Any:
        """The `State` of one point in plane stress, derived from `PlanePoint`."""

    @property
    def Point(self) -> Any:
        """The `State` of one point of a solid, derived from `SolidPoint`."""

    @property
    def moduli(self) -> Moduli:
        """The stiffness of the unstrained material."""

    def strength(self, point: Any) -> Lanes:
        """The von Mises stress that a point of either kind can bear now; UNLIMITED if there is none."""

    def update(self, point: Any, increment: Increment) -> Response:
        """Bring the point to the end of the increment."""

    def update_plane(self, point: Any, increment: PlaneIncrement) -> Response:
        """The same in plane stress."""


@inlined
def hooke(moduli: Moduli, strain: Symmetric) -> Symmetric:
    """lambda tr(e) I + 2 mu e."""
    return add_to_diagonal((2.0 * moduli.shear) * strain, moduli.lame * trace(strain))


@inlined
def in_plane_stress(moduli: Moduli) -> Moduli:
    """The constants that relate in-plane stress and strain where the normal stress is zero."""
    return Moduli(2.0 * moduli.lame * moduli.shear / (moduli.lame + 2.0 * moduli.shear), moduli.shear)


@inlined
def plane_hooke(moduli: Moduli, strain: Plane) -> Plane:
    normal, stress = moduli.lame * plane_trace(strain), (2.0 * moduli.shear) * strain
    return Plane(stress.xx + normal, stress.yy + normal, stress.xy)
