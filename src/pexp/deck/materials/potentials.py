"""Hyperelastic potentials in closed form: their fit to tests, and where they are unstable."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from pexp.arrays import Floats
from pexp.model.parts import Curve

# A basis gives, for logarithmic stretches (points, 3), each constant's principal Kirchhoff stresses: (points, 3,
# constants).
Basis = Callable[[Floats], Floats]
MODES = ("uniaxial", "equibiaxial", "simple shear", "planar", "volumetric")
_EXPONENTS = (-8.0, -4.0, -2.0, -1.0, 1.0, 2.0, 3.0, 5.0, 8.0, 14.0)  # from which a fit starts


def polynomial(powers: list[tuple[int, int]]) -> Basis:
    """But for a pressure."""

    def basis(strains: Floats) -> Floats:
        b = np.exp(2 * strains)
        x, y = (each.sum(axis=1, keepdims=True) - 3 for each in (b, 1 / b))
        terms = [2 * (i * x ** max(i - 1, 0) * y**j * b - j * x**i * y ** max(j - 1, 0) / b) for i, j in powers]
        return np.stack(terms, axis=2)

    return basis


def ogden(exponents: Floats, poisson: Any = 0.0) -> Basis:
    """Hyperfoam; and at no change of volume, Ogden's rubber but for a pressure."""

    def basis(strains: Floats) -> Floats:
        volume = strains.sum(axis=1)[:, None, None] * (poisson / (1 - 2 * poisson))
        return np.asarray(2 / exponents * (np.expm1(exponents * strains[:, :, None]) - np.expm1(-exponents * volume)))

    return basis


def _strains(mode: str, strain: Floats, poisson: float) -> Floats:
    thinning = -poisson / (1 - poisson)
    shapes = [1, -poisson, -poisson], [1, 1, 2 * thinning], [1, 0, -1], [1, 0, thinning], [1 / 3] * 3
    return np.outer(strain, shapes[MODES.index(mode)])


def _predicted(basis: Basis, mode: str, x: Floats, poisson: float) -> Floats:
    """(points, constants): the engineering stress at a stretch, the shear stress at a shear, or the pressure at a
    volume.
    """
    strain = np.arcsinh(x / 2) if mode == "simple shear" else np.log(x)
    stresses = basis(_strains(mode, strain, poisson))
    if mode == "volumetric":
        return -stresses[:, 0] / x[:, None]
    return np.asarray(
        (stresses[:, 0] - stresses[:, 2]) / (2 * np.cosh(strain) if mode == "simple shear" else x)[:, None]
    )


def fit_linear(basis: Basis, tests: dict[str, Curve], poisson: float = 0.5) -> tuple[Floats, Floats]:
    """The constants of least squared relative error, and those errors.

    Stresses count as at least 5 % of their test's.
    """
    scales = np.concatenate([np.maximum(abs(test.y), 0.05 * abs(test.y).max()) for test in tests.values()])
    rows = np.vstack([_predicted(basis, mode, test.x, poisson) for mode, test in tests.items()]) / scales[:, None]
    wanted, sizes = np.concatenate([test.y for test in tests.values()]) / scales, abs(rows).max(axis=0) + 1e-300
    constants = np.linalg.lstsq(rows / sizes, wanted, 1e-10)[0] / sizes
    return constants, rows @ constants - wanted


def fit_exponents(count: int, tests: dict[str, Curve], poisson: float | None) -> tuple[Floats, Floats, float, Floats]:
    """The moduli, the exponents, Poisson's ratio and the errors. The ratio is 0.5 for rubber, or None to fit it."""
    from scipy.optimize import least_squares

    def solve(guess: Floats) -> tuple[Floats, Floats]:
        ratio = guess[-1] if poisson is None else poisson
        return fit_linear(ogden(guess[:count] + 1e-12, ratio if ratio < 0.5 else 0.0), tests, ratio)

    more = [0.2] * (poisson is None)
    starts = [np.array([*some, *more]) for some in itertools.combinations(_EXPONENTS, count)]
    starts.sort(key=lambda guess: float(np.linalg.norm(solve(guess)[1])))
    bounds = [-25.0] * count + [0.0] * len(more), [25.0] * count + [0.45] * len(more)
    fits = [least_squares(lambda guess: solve(guess)[1], start, bounds=bounds, gtol=1e-14) for start in starts[:8]]
    best = min(fits, key=lambda fit: fit.cost).x
    return solve(best)[0], best[:count] + 1e-12, float(best[-1]) if poisson is None else poisson, solve(best)[1]


def instabilities(basis: Basis, constants: Floats, poisson: float) -> list[str]:
    """The engineering strains, from -0.9 to 9, at which the stress first falls as the strain grows (Drucker 1959)."""
    found, directions = [], np.eye(3) if poisson < 0.5 else np.array([[1.0, -1.0, 0.0], [1.0, 1.0, -2.0]])
    for mode, sign in itertools.product(("uniaxial", "equibiaxial", "planar"), (1, -1)):
        strain = sign * np.linspace(0.0, math.log(10.0), 1000)
        strains = _strains(mode, strain, poisson)
        slopes = [
            (basis(strains + 1e-5 * way) - basis(strains - 1e-5 * way)) @ constants @ directions.T for way in directions
        ]
        values = np.linalg.eigvalsh(np.stack(slopes, axis=1))
        for first in np.flatnonzero(values[:, 0] < -1e-8 * abs(values[:, -1]))[:1]:
            found.append(f"{np.expm1(strain[first]):.2f} in {mode} {'tension' if sign > 0 else 'compression'}")
    return found
