"""Von Mises plasticity with isotropic hardening (MATS1)."""

from typing import NamedTuple

from pexp.materials.hardening import Hardening, LinearHardening, TabulatedHardening
from pexp.materials.law import Increment, Moduli, SolidPoint, hooke
from pexp.model.parts import Material
from pexp.simd.kernels import inlined
from pexp.simd.lanes import Lanes, sqrt
from pexp.simd.tensors import contract, deviator


class PlasticPoint(SolidPoint):
    plastic_strain: Lanes


class VonMises(NamedTuple):
    moduli: Moduli
    hardening: Hardening

    Point = PlasticPoint  # type: ignore[misc]

    @classmethod
    def from_material(cls, material: Material) -> "VonMises":
        hardening = TabulatedHardening if "yield_stress" in material.curves else LinearHardening
        moduli = Moduli.from_engineering(material.constants["young"], material.constants["poisson"])
        return cls(moduli, hardening.from_material(material))

    @inlined
    def update(self, point: PlasticPoint, increment: Increment) -> Moduli:
        """Radial return (Krieg and Key 1976; Autodesk Explicit User's Manual, 8.2).

        With the deviator s of the elastic trial stress and q = sqrt(3/2 s:s), the plastic strain grows by
        the dp that solves q - 3 mu dp = yield(p + dp), and the stress loses (3 mu dp / q) s.
        """
        trial = point.stress + hooke(self.moduli, increment.strain)
        distortion, stiffness = deviator(trial), 3.0 * self.moduli.shear
        equivalent = sqrt(1.5 * contract(distortion, distortion) + 1e-200)
        flow = self.hardening.flow(equivalent, point.plastic_strain, stiffness)
        point.stress = trial - (stiffness * flow / equivalent) * distortion
        point.plastic_strain += flow
        return self.moduli
