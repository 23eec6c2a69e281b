"""Sections of elastic, orthotropic plies; and the panel that carries shear alone."""

from typing import Any, ClassVar, Self

import numpy as np

from pexp.arrays import Floats
from pexp.elements.element import Setting
from pexp.elements.surface.section import (
    SHEAR_RATIO,
    Membrane,
    Outcome,
    Straining,
    Stresses,
    in_space,
    no_stress,
    on_lanes,
    thickness_rule,
)
from pexp.materials.elastic import Elastic
from pexp.materials.law import UNLIMITED, Moduli, PlaneIncrement, PlanePoint, Response, in_plane_stress
from pexp.model.parts import Material
from pexp.simd.kernels import inlined
from pexp.simd.lanes import Lanes, lanes
from pexp.simd.methods import Record
from pexp.simd.plane import Pair, Plane, Turn, plane_trace, turn_pair, turn_plane
from pexp.simd.state import Pack, State, size, view
from pexp.simd.tensors import Symmetric

_CONSTANTS = 8  # of each point: its height, its weight, and the six terms of its stiffness


class Reference(State):
    PROPERTIES: ClassVar[tuple[str, ...]] = ("fibre",)

    fibre: Pair  # the direction of a ply at no angle, in the element's frame


def ply_stiffness(material: Material, degrees: float) -> Floats:
    """(3, 3): stress xx, yy, xy from strain xx, yy and engineering xy, in the axes of the laminate."""
    constants, (c, s) = material.constants, (np.cos(np.radians(degrees)), np.sin(np.radians(degrees)))
    if "q11" in constants:
        own = np.array([[constants[f"q{min(i, j)}{max(i, j)}"] for j in (1, 2, 3)] for i in (1, 2, 3)])
    else:
        nu = constants["poisson"]
        own = constants["young"] / (1 - nu * nu) * np.array([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]])
    turn = np.array([[c * c, s * s, c * s], [s * s, c * c, -c * s], [-2 * c * s, 2 * c * s, c * c - s * s]])
    return np.asarray(turn.T @ own @ turn)


class Laminate(Record):
    """Two Gauss points in each ply, bottom first, with their stresses in the axes of the laminate (Jones 1999).

    The element sees as its `law` an isotropic sheet that is at least as stiff.
    """

    law: Elastic
    constants: Floats
    second_moment: float
    shear_ratio: float

    bends = True
    is_solid = False

    @classmethod
    def build(cls, setting: Setting) -> Self:
        plies, options = setting.part.plies, setting.part.options
        shares = np.array([ply.thickness for ply in plies]) / sum(ply.thickness for ply in plies)
        places, weights = thickness_rule(2 if cls.bends else 1, False)
        heights = ((np.cumsum(shares) - shares / 2 - 0.5)[:, None] + np.outer(shares, places)).ravel() * options.get(
            "bending_ratio", 1.0
        ) ** 0.5
        materials, weights = [setting.materials[ply.material] for ply in plies], np.outer(shares, weights).ravel()
        stiffness = np.repeat(
            [ply_stiffness(material, ply.angle) for material, ply in zip(materials, plies, strict=True)], len(places), 0
        )
        lame, shear = _isotropic_bound(stiffness, heights, weights)
        compliance = sum(
            share / _transverse_modulus(material) for share, material in zip(shares, materials, strict=True)
        )
        terms = stiffness[:, (0, 0, 0, 1, 1, 2), (0, 1, 2, 1, 2, 2)]
        law, ratio = (
            Elastic(Moduli(2 * lame * shear / (2 * shear - lame), shear)),
            options.get("shear_ratio", SHEAR_RATIO) / (compliance * shear),
        )
        return cls(
            law,
            np.column_stack([heights, weights, terms]).ravel(),
            float(weights @ heights**2),
            float(ratio * cls.bends),
        )

    def points(self) -> list[type[State]]:
        return [Reference, *[PlanePoint] * (len(self.constants) // _CONSTANTS)]

    @inlined
    def count(self) -> int:
        return len(self.constants) // _CONSTANTS

    @inlined
    def slots(self) -> int:
        return size(Reference) + self.count() * size(PlanePoint)

    @inlined
    def point(self, pack: Pack, first: int, index: int) -> Any:
        return view(PlanePoint, pack, first + size(Reference) + index * size(PlanePoint))

    @inlined
    def to_frame(self, pack: Pack, first: int) -> Turn:
        fibre = view(Reference, pack, first).fibre
        return Turn(fibre.x, fibre.y)

    @inlined
    def moduli(self) -> Moduli:
        return in_plane_stress(self.law.moduli)

    @inlined
    def update(self, pack: Pack, first: int, straining: Straining) -> Outcome:
        reference = view(Reference, pack, first)
        reference.fibre = fibre = turn_pair(straining.turn, reference.fibre)
        before, back, c = self.stresses(pack, first), Turn(fibre.x, -fibre.y), self.constants
        membrane, bending = turn_plane(back, straining.membrane), turn_plane(back, straining.bending)
        for index in range(self.count()):
            k = _CONSTANTS * index
            xx, yy, xy = membrane + c[k] * bending
            self.point(pack, first, index).stress += Plane(
                c[k + 2] * xx + c[k + 3] * yy + 2.0 * c[k + 4] * xy,
                c[k + 3] * xx + c[k + 5] * yy + 2.0 * c[k + 6] * xy,
                c[k + 4] * xx + c[k + 6] * yy + 2.0 * c[k + 7] * xy,
            )
        return Outcome(before, self.stresses(pack, first), on_lanes(Response(self.moduli(), UNLIMITED, 1.0, 0.0)))

    @inlined
    def stresses(self, pack: Pack, first: int) -> Stresses:
        mean = moment = no_stress()
        for index in range(self.count()):
            stress = self.constants[_CONSTANTS * index + 1] * self.point(pack, first, index).stress
            mean, moment = mean + stress, moment + self.constants[_CONSTANTS * index] * stress
        return Stresses(turn_plane(self.to_frame(pack, first), mean), turn_plane(self.to_frame(pack, first), moment))

    @inlined
    def stress_at(self, pack: Pack, first: int, height: float) -> Symmetric:
        """At a surface, that of the ply there. For the middle, the mean of all."""
        if height == 0.0 or not self.bends:
            return in_space(self.stresses(pack, first).mean)
        near, other = (self.count() - 1, self.count() - 2) if height > 0.0 else (0, 1)
        stress = self.point(pack, first, near).stress
        return in_space(
            turn_plane(
                self.to_frame(pack, first),
                stress + (3.0**0.5 - 1) / 2 * (stress - self.point(pack, first, other).stress),
            )
        )

    @inlined
    def plastic_strain(self, pack: Pack, first: int) -> Lanes:
        return lanes(0.0)


class Fabric(Laminate):
    """A laminate with no rotations."""

    bends = False


def _transverse_modulus(material: Material) -> float:
    constants = material.constants
    return constants.get("transverse_shear") or constants["young"] / (2 + 2 * constants["poisson"])


def _isotropic_bound(stiffness: Floats, heights: Floats, weights: Floats) -> tuple[float, float]:
    """The plane-stress constants of the laminate's isotropic mean, scaled until they bound all its stiffnesses."""
    a = (weights[:, None, None] * stiffness).sum(axis=0)
    shear = (a[0, 0] + a[1, 1] - 2 * a[0, 1] + 4 * a[2, 2]) / 8
    lame = min(max((a[0, 0] + a[1, 1] + 2 * a[0, 1]) / 4 - shear, 0.0), 1.9 * shear)
    root = np.linalg.inv(
        np.linalg.cholesky(np.array([[lame + 2 * shear, lame, 0], [lame, lame + 2 * shear, 0], [0, 0, shear]]))
    )
    levers = np.stack([np.ones(len(heights)), heights / (weights @ heights**2 or 1.0) ** 0.5], axis=1)
    whole = sum(
        w * np.kron(np.outer(z, z), root @ q @ root.T) for w, z, q in zip(weights, levers, stiffness, strict=True)
    )
    factor = float(np.float32(np.linalg.eigvalsh(whole)[-1] * (1 + 1e-6)))  # rounded, so that all ranks agree
    return factor * float(lame), factor * float(shear)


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
