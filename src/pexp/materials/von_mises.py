"""Von Mises plasticity with isotropic hardening (MATS1)."""

from typing import Any

from pexp.materials.hardening import MOST_ITERATIONS, Hardening, LinearHardening, TabulatedHardening
from pexp.materials.law import (
    Increment,
    Moduli,
    PlaneIncrement,
    PlanePoint,
    Response,
    SolidPoint,
    hooke,
    in_plane_stress,
    plane_hooke,
)
from pexp.model.parts import Material
from pexp.simd.kernels import inlined
from pexp.simd.lanes import Lanes, any_lane, lanes, select, sqrt
from pexp.simd.methods import Record
from pexp.simd.plane import Plane, plane_trace
from pexp.simd.tensors import contract, deviator

# Newton's method squares its error, so a correction below this leaves the stress right to about 1e-9.
_LAST_CORRECTION = 1e-4


class PlasticPoint(SolidPoint):
    plastic_strain: Lanes


class PlasticSheetPoint(PlanePoint):
    plastic_strain: Lanes


class VonMises(Record):
    moduli: Moduli
    hardening: Hardening

    Point = PlasticPoint
    SheetPoint = PlasticSheetPoint
    yields = True

    @classmethod
    def from_material(cls, material: Material) -> "VonMises":
        hardening = TabulatedHardening if "yield_stress" in material.curves else LinearHardening
        moduli = Moduli.from_engineering(material.constants["young"], material.constants["poisson"])
        return cls(moduli, hardening.from_material(material))

    @inlined
    def strength(self, point: Any) -> Lanes:
        return self.hardening.yield_stress(point.plastic_strain)[0]

    @inlined
    def update(self, point: PlasticPoint, increment: Increment) -> Response:
        """Radial return (Krieg and Key 1976; Autodesk Explicit User's Manual, 8.2).

        With the deviator s of the elastic trial stress and q = sqrt(3/2 s:s), the plastic strain grows by
        the dp that solves q - 3 mu dp = yield(p + dp), and the stress loses (3 mu dp / q) s.
        """
        trial = point.stress + hooke(self.moduli, increment.strain)
        distortion, stiffness = deviator(trial), 3.0 * self.moduli.shear
        equivalent = sqrt(1.5 * contract(distortion, distortion) + 1e-200)
        flow = self.hardening.flow(equivalent, point.plastic_strain, stiffness)
        lost = stiffness * flow / equivalent
        point.stress = trial - lost * distortion
        point.plastic_strain += flow
        return Response(self.moduli, self.strength(point), 1.0 - lost, 0.0)

    @inlined
    def update_plane(self, point: PlasticSheetPoint, increment: PlaneIncrement) -> Response:
        """The closest-point return in plane stress (Simo and Taylor 1986).

        Split the trial stress into its mean m and the rest, so that q^2 = m^2 + d^2. With x = dp / q at the end,
        the return divides m by 1 + (lambda' + mu) x and d by 1 + 3 mu x. The normal strain keeps the plastic
        volume: it is the change in the mean stress over the bulk modulus, less the in-plane strains.
        """
        moduli, before = in_plane_stress(self.moduli), point.stress
        trial = before + plane_hooke(moduli, increment.strain)
        mean, difference = 0.5 * (trial.xx + trial.yy), 0.5 * (trial.xx - trial.yy)
        mean_squared, rest_squared = mean * mean, 3.0 * (difference * difference + trial.xy * trial.xy)
        strength, retained = self.strength(point), lanes(1.0)
        point.stress = trial
        if any_lane(mean_squared + rest_squared > strength * strength):
            of_mean, retained, flow, strength = _return(self.hardening, moduli, mean_squared, rest_squared, point)
            mean_loss, difference_loss = (1.0 - of_mean) * mean, (1.0 - retained) * difference
            loss = Plane(mean_loss + difference_loss, mean_loss - difference_loss, (1.0 - retained) * trial.xy)
            point.stress = trial - loss
            point.plastic_strain += flow
        compliance = 1.0 / (3.0 * self.moduli.lame + 2.0 * self.moduli.shear)
        thinning = compliance * plane_trace(point.stress - before) - plane_trace(increment.strain)
        return Response(moduli, strength, retained, thinning)


@inlined
def _return(hardening: Hardening, moduli: Moduli, mean_squared: Lanes, rest_squared: Lanes, point: Any) -> tuple:
    """The factors on the mean stress and on the rest, the plastic strain's growth, and the final yield stress.

    Newton's method on q(x) / yield(p + x q(x)) = 1, in the reciprocal form, which is nearly linear in x.
    A lane that is elastic, or has converged, stands still. A last scaling puts the stress on the yield surface.
    """
    soft, stiff = moduli.lame + moduli.shear, 3.0 * moduli.shear
    x, of_mean, of_rest, equivalent = lanes(0.0), lanes(1.0), lanes(1.0), sqrt(mean_squared + rest_squared)
    strength, slope = hardening.yield_stress(point.plastic_strain)
    first, second = mean_squared, rest_squared
    plastic = active = first + second > strength * strength
    for _ in range(MOST_ITERATIONS):
        squared, fall = first + second, soft * first * of_mean + stiff * second * of_rest  # fall = -q dq/dx
        change = (
            (equivalent - strength) * squared / (strength * fall + slope * equivalent * (squared - x * fall) + 1e-200)
        )
        x = select(active, select(change > -x, min(x + change, 1e8 / stiff), 0.5 * x), x)
        mean_divisor, rest_divisor = 1.0 + soft * x, 1.0 + stiff * x
        common = 1.0 / (mean_divisor * rest_divisor)
        of_mean, of_rest = common * rest_divisor, common * mean_divisor
        first, second = mean_squared * (of_mean * of_mean), rest_squared * (of_rest * of_rest)
        equivalent = sqrt(first + second)
        strength, slope = hardening.yield_stress(point.plastic_strain + x * equivalent)
        active = active & (stiff * abs(change) * of_rest > _LAST_CORRECTION) & (strength > 0.0)
        if not any_lane(active):
            break
    exactly = select(plastic, strength / equivalent, 1.0)
    return of_mean * exactly, of_rest * exactly, x * equivalent, strength
