"""Materials and parts. Both name their kind and carry named constants, so a new kind needs no new class."""

from dataclasses import dataclass, field

from pexp.arrays import Floats


@dataclass
class Curve:
    """A piecewise linear function. `x` rises strictly; beyond either end the end value holds."""

    x: Floats
    y: Floats


@dataclass
class Material:
    """`law` is a key of `pexp.materials.catalogue.LAWS`, whose classes name the constants that they read.

    - `elastic`: `young`, `poisson`.
    - `von_mises`: those, `yield_stress` and `hardening` (the slope against plastic strain).
    - `von_mises_tabulated`: `young`, `poisson`, and the curve `yield_stress` against plastic strain, from 0.

    Any may have `stiffness_damping`, a Rayleigh factor that adds to the model's.
    """

    id: int
    law: str
    density: float
    constants: dict[str, float]
    curves: dict[str, Curve] = field(default_factory=dict)


@dataclass
class Deletion:
    """An element goes when it passes any of the `limits`, and its forces fade over `ramp` increments.

    The limits are out of `inversion`, `effective_strain`, `plastic_strain`, `principal_strain` and
    `thickness_ratio`. The run ends once `stop_count` elements of the part have gone, unless that is 0.
    """

    limits: dict[str, float]
    ramp: int
    stop_count: int = 0


@dataclass
class Part:
    """All elements with one property id.

    `kind` is `solid`, `shell`, `membrane` or `plane_strain`. `formulation` is a value of PARAM HEXFORM or
    QUADFORM, or empty for the default. `options` holds only what the deck gives, out of:

    - `hourglass_stiffness`, `hourglass_viscosity`: the factors of the two kinds of hourglass control;
    - `linear_viscosity`, `quadratic_viscosity`: the coefficients of bulk viscosity;
    - `points`: the points through the thickness; `lobatto`: 1 for Lobatto's rule, 0 for Gauss's;
    - `bending_ratio` (12I/T^3), `shear_ratio` (TS/T), `mass_per_area` (NSM).
    """

    id: int
    kind: str
    material: int
    formulation: str = ""
    options: dict[str, float] = field(default_factory=dict)
    rigid: bool = False
    deletion: Deletion | None = None
