"""The section that carries shear alone."""

from pexp.elements.element import Setting
from pexp.elements.surface.section import Membrane, thickness_rule
from pexp.materials.elastic import Elastic
from pexp.materials.law import UNLIMITED, Moduli, PlaneIncrement, PlanePoint, Response
from pexp.simd.kernels import inlined
from pexp.simd.lanes import lanes
from pexp.simd.plane import Plane, plane_trace


class _ShearAlone(Elastic):
    @inlined
    def update_plane(self, point: PlanePoint, increment: PlaneIncrement) -> Response:
        point.stress = Plane(lanes(0.0), lanes(0.0), point.stress.xy + 2.0 * self.moduli.shear * increment.strain.xy)
        return Response(self.moduli, UNLIMITED, 1.0, 0.0 * plane_trace(increment.strain))


class ShearPanel(Membrane):
    """CSHEAR: it resists only shear along its sides."""

    @classmethod
    def build(cls, setting: Setting) -> "ShearPanel":
        return cls(_ShearAlone(Moduli(0.0, setting.law.moduli.shear)), *thickness_rule(1, False), 0.0, 0.0)
