"""Materials and parts. Both name their kind and carry named constants, so a new kind needs no new class."""

from dataclasses import dataclass, field

from pexp.arrays import Floats

# The rules of a spring.
LINEAR, ELASTIC, ISOTROPIC, DECOUPLED, KINEMATIC, UNLOADING = -1, 0, 1, 2, 4, 5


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
    - `anisotropic_sheet`, for plies alone: the plane-stress stiffness `q11` to `q33`, and `transverse_shear`.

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
class Ply:
    """`angle` is in degrees, from the element's material direction."""

    material: int
    thickness: float
    angle: float = 0.0


@dataclass
class Part:
    """All elements with one property id.

    `kind` is one of those in `pexp.elements.catalogue`. A spring has the `material` 0, and elements with no
    property have negative ids. A laminate lists its `plies` from the bottom.
    `formulation` is a value of PARAM HEXFORM or
    QUADFORM, or empty for the default. `options` holds only what the deck gives, out of:

    - `hourglass_stiffness`, `hourglass_viscosity`: the factors of the two kinds of hourglass control;
    - `linear_viscosity`, `quadratic_viscosity`: the coefficients of bulk viscosity;
    - `points`: the points through the thickness; `lobatto`: 1 for Lobatto's rule, 0 for Gauss's;
    - `bending_ratio` (12I/T^3), `shear_ratio` (TS/T), `mass_per_area`, `mass_per_length` (NSM);
    - `standard`: a solid of several points has a pressure at each, unless its law would lock;
    - `averaged`: 1 for tetrahedra with nodal pressures, 0 for plain ones;
    - with `curves`, those of `PSTRAIN`, and of a spring's law or a gap.
    """

    id: int
    kind: str
    material: int
    formulation: str = ""
    options: dict[str, float] = field(default_factory=dict)
    rigid: bool = False
    deletion: Deletion | None = None
    plies: list[Ply] = field(default_factory=list)
    curves: dict[str, Curve] = field(default_factory=dict)
