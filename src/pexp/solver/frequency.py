"""The lowest frequency that matters to a load: the Rayleigh quotient of the deflection that it would cause."""

import math
from collections.abc import Iterator

from pexp.arrays import Floats
from pexp.simd.block import Update
from pexp.solver.body import Body
from pexp.solver.lanczos import Lanczos

_RESIDUAL = 1e-3
_FREE = 1e-12  # of the highest eigenvalue: anything lower is taken for rigid motion
_LONG = 2.0**20  # half steps: over so long a step, damping is lost in stiffness


def frequency_under(
    lanczos: Lanczos, body: Body, accelerations: list[Floats], projections: list[Update], step: float
) -> float:
    """In radians a unit of time; zero if these loads, given for each integrator over its mass, meet no stiffness."""
    half = 0.5 * step * _LONG
    with lanczos.borrowing_nodes(0.5 * step / _LONG):
        for integrator, values in zip(body.integrators, accelerations, strict=True):
            integrator.freedoms.velocity[: len(values), :3] = values
        quotient = _solve(lanczos.rows(half, projections), _FREE * half * (2.0 / step) ** 2)
    return math.sqrt(quotient / half)


def _solve(rows: Iterator[tuple[float, float]], lowest: float) -> float:
    """Conjugate gradients on T x = e1, keeping only x . e1, |x|^2 and the residual (Hestenes and Stiefel 1952)."""
    compliance = squared = overlap = direction = pivot = 0.0
    residual = 1.0
    for diagonal, beside in rows:
        ratio = (beside / pivot) ** 2 if pivot else 0.0
        if pivot:
            overlap, residual = ratio * (overlap + direction / pivot), residual * ratio
        if residual < _RESIDUAL**2:
            break
        direction, pivot = residual + ratio * ratio * direction, diagonal - ratio * pivot
        if not pivot > lowest:
            return 0.0
        compliance, squared = compliance + residual / pivot, squared + (2.0 * overlap + direction / pivot) / pivot
        if compliance < lowest * squared:
            return 0.0
    return compliance / squared if squared else 0.0
