"""What the deck asks to have written."""

from dataclasses import dataclass

from pexp.arrays import Integers

XYZ = ("x", "y", "z")
TENSOR = ("xx", "yy", "zz", "xy", "yz", "zx")
PLANE_TENSOR = ("xx", "yy", "xy")

# The name of each result, with its components. A scalar has none.
NODAL_RESULTS: dict[str, tuple[str, ...]] = dict.fromkeys(
    (
        *("displacement", "velocity", "acceleration", "reaction", "applied_load", "contact_force"),
        *("rotation", "angular_velocity", "angular_acceleration", "reaction_moment", "applied_moment"),
    ),
    XYZ,
)
ELEMENT_RESULTS: dict[str, tuple[str, ...]] = {
    "stress": TENSOR,
    "von_mises": (),
    "mean_stress": (),
    "strain": TENSOR,
    "plastic_strain": (),
    "thickness": (),
    "deleted": (),
    "stress_resultant": (*PLANE_TENSOR, "zx", "yz"),
    "moment_resultant": PLANE_TENSOR,
    "curvature": PLANE_TENSOR,
    "section_force": ("fx", "fy", "fz", "mx", "my", "mz"),
    **dict.fromkeys(("failure_index", "damage", "cracks", "bond_index"), ()),
    "interlaminar_shear": ("zx", "yz"),
}

# The results that each command of the case control asks for.
REQUESTS = {
    "DISPLACEMENT": ("displacement", "rotation", "thickness", "deleted"),
    "VELOCITY": ("velocity", "angular_velocity"),
    "ACCELERATION": ("acceleration", "angular_acceleration"),
    "REACTIONS": ("reaction", "reaction_moment"),
    "APPLIEDLOADS": ("applied_load", "applied_moment"),
    "CONTACTFORCES": ("contact_force",),
    "STRESS": ("stress", "von_mises", "mean_stress", "interlaminar_shear"),
    "PLASTICSTRAIN": ("plastic_strain",),
    "STRAIN": ("strain", "plastic_strain", "curvature"),
    "FORCE": ("stress_resultant", "moment_resultant", "section_force"),
}


@dataclass
class History:
    """A time history of one result at some grids or elements, given by their deck ids in ascending order.

    The energy and the time step are always written; a request for them has no ids, and has them sampled densely.
    `components` are indices into the result's components; `reduction` is empty, or `sum`, `min` or `max`.
    `axes` (3, 3), if given, holds as rows the directions in which vectors and tensors are reported.
    With `of_bodies`, the one id is that of a rigid part, and the result is its body's.
    """

    result: str
    ids: Integers
    components: list[int]
    reduction: str = ""
    axes: list[list[float]] | None = None
    of_bodies: bool = False


@dataclass
class Monitor:
    """Bounds on a result: on its one component, or on the length of its vector. Passing them writes a frame."""

    history: History
    lowest: float
    highest: float
    halts: bool


@dataclass
class Spectrum:
    """Shock response spectra at grids, whose velocities are among the histories: in units of `gravity`."""

    ids: Integers
    frequencies: list[float]
    damping_ratios: list[float]
    gravity: float
