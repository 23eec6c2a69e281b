"""What all solid elements do at a material point: the objective update, viscosity, energy and the step."""

from typing import Any

from pexp.elements.element import ElementState, Viscosity
from pexp.materials.law import Increment, Law, Moduli, Response, hooke
from pexp.simd.kernels import inlined
from pexp.simd.lanes import Lanes, sqrt
from pexp.simd.state import State
from pexp.simd.tensors import (
    Matrix,
    Symmetric,
    Vector,
    contract,
    cross,
    dot,
    largest_eigenvalue_bound,
    product,
    rotate,
    symmetric_part,
    trace,
)


class SolidState(ElementState):
    viscous_pressure: Lanes


class TotalStrain(State):
    strain: Symmetric


class SolidReport(State):
    stress: Symmetric
    strain: Symmetric
    plastic_strain: Lanes


@inlined
def midpoint_increment(velocity_gradient: Matrix, time_step: float) -> Increment:
    """The increment of Hughes and Winget (1980), from the velocity gradient L on the geometry at its end.

    With A = L dt, the gradient halfway is G = A (I - A/2)^-1. Under a rigid rotation of any size G is
    exactly skew, so there is no strain, and R = (I - W/2)^-1 (I + W/2), with W the skew part of G, is
    exactly that rotation.
    """
    a = time_step * velocity_gradient
    x = Vector(2.0 - a.x.x, -a.y.x, -a.z.x)
    y = Vector(-a.x.y, 2.0 - a.y.y, -a.z.y)
    z = Vector(-a.x.z, -a.y.z, 2.0 - a.z.z)
    adjugate = Matrix(cross(y, z), cross(z, x), cross(x, y))
    scaled, determinant = product(a, adjugate), dot(x, adjugate.x)
    g = scaled * (2.0 / determinant)

    # The axial vector of W/2 is w / (2 determinant). Working with w lets the two divisions overlap.
    w, scale = Vector(scaled.z.y - scaled.y.z, scaled.x.z - scaled.z.x, scaled.y.x - scaled.x.y), 2.0 * determinant
    factor = 2.0 / (scale * scale + dot(w, w))
    u, turn, diagonal = factor * w, (factor * scale) * w, factor * (scale * scale) - 1.0
    rotation = Matrix(
        Vector(u.x * w.x + diagonal, u.x * w.y - turn.z, u.x * w.z + turn.y),
        Vector(u.x * w.y + turn.z, u.y * w.y + diagonal, u.y * w.z - turn.x),
        Vector(u.x * w.z - turn.y, u.y * w.z + turn.x, u.z * w.z + diagonal),
    )
    return Increment(symmetric_part(g), rotation, g, time_step)


@inlined
def update_point(law: Law, point: Any, increment: Increment, volume: Lanes) -> tuple[Response, Lanes]:
    """Turn the stress with the material and apply the law. Returns its response, and the work done on `volume`."""
    before = rotate(increment.rotation, point.stress)
    point.stress = before
    response = law.update(point, increment)
    halfway_volume = volume * (1.0 - 0.5 * trace(increment.strain))
    return response, 0.5 * halfway_volume * contract(before + point.stress, increment.strain)


@inlined
def highest_eigenvalue(moduli: Moduli, moments: Symmetric) -> Lanes:
    """A bound on the eigenvalues of V K for a uniform strain, from the sum of b b^T over the corners.

    With a_i the eigenvalues of that sum, those of V K are mu (a_i + a_j) and those of the matrix
    lambda sqrt(a_i a_j) + 2 mu a_i delta_ij (Flanagan and Belytschko 1984). None is above
    lambda sum(a) + 2 mu max(a), which a cube and a flat element both reach.
    """
    return max(moduli.lame, 0.0) * trace(moments) + 2.0 * moduli.shear * largest_eigenvalue_bound(moments)


@inlined
def viscous_pressure(
    viscosity: Viscosity,
    state: SolidState,
    moduli: Moduli,
    swelling: Lanes,
    volume: Lanes,
    transit_time: Lanes,
    time_step: float,
) -> tuple[Lanes, Lanes]:
    """The pressure of bulk viscosity for the rate `swelling` = tr D, and its coefficient. Its work counts as damping.

    The mean stress gains rho c L (b1 + b2^2 (L / c) max(-tr D, 0)) tr D, where L / c is the transit time
    (Abaqus, "Explicit dynamic analysis").
    """
    ratio = viscosity.linear + viscosity.quadratic**2 * transit_time * max(-swelling, 0.0)
    coefficient = (moduli.lame + 2.0 * moduli.shear) * transit_time * ratio
    pressure = -coefficient * swelling
    state.damping_energy -= 0.5 * time_step * volume * (state.viscous_pressure + pressure) * swelling
    state.viscous_pressure = pressure
    return pressure, coefficient


@inlined
def rayleigh_stress(beta: float, state: SolidState, moduli: Moduli, rate: Symmetric, span: Lanes) -> Symmetric:
    """beta (lambda tr(D) I + 2 mu D). Its work counts as damping; `span` is the volume times the time step."""
    stress = beta * hooke(moduli, rate)
    state.damping_energy += span * contract(stress, rate)
    return stress


@inlined
def transit_time(moduli: Moduli, moments: Symmetric, mobility: Lanes) -> Lanes:
    """The time that a pressure wave takes to cross the element. `mobility` is 1 / (corner mass x volume)."""
    return 2.0 / sqrt((moduli.lame + 2.0 * moduli.shear) * trace(moments) * mobility)
