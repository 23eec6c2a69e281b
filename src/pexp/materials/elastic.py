"""Isotropic linear elasticity (MAT1)."""

from typing import NamedTuple

from pexp.materials.law import Increment, Moduli, SolidPoint, hooke
from pexp.model.parts import Material
from pexp.simd.kernels import inlined


class Elastic(NamedTuple):
    moduli: Moduli

    Point = SolidPoint  # type: ignore[misc]

    @classmethod
    def from_material(cls, material: Material) -> "Elastic":
        return cls(Moduli.from_engineering(material.constants["young"], material.constants["poisson"]))

    @inlined
    def update(self, point: SolidPoint, increment: Increment) -> Moduli:
        """Hypoelastic: the stress grows by lambda tr(de) I + 2 mu de (Autodesk Explicit User's Manual, 8.1)."""
        point.stress += hooke(self.moduli, increment.strain)
        return self.moduli
