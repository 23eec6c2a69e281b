"""The whole model."""

from dataclasses import dataclass, field

from pexp.model.contact import Contact
from pexp.model.mesh import Mesh
from pexp.model.parts import Curve, Material, Part
from pexp.model.requests import REQUESTS, History
from pexp.model.rigid import RigidBody, RigidNodes
from pexp.model.steps import InitialCondition, Step


@dataclass
class Controls:
    """Settings of the time integration. The damping factors are Rayleigh's, on mass and on stiffness."""

    mass_damping: float = 0.0
    stiffness_damping: float = 0.0


@dataclass
class Model:
    """All that the solver reads.

    `fields` names the results to write in each frame; the solver leaves out those that nothing in the
    model has, such as rotations in a mesh of solids. `warnings` and `notes` come from the translation:
    the first need the user's attention, the second say what was skipped and how the deck was understood.
    """

    mesh: Mesh
    materials: list[Material]
    parts: list[Part]
    steps: list[Step]
    amplitudes: list[Curve] = field(default_factory=list)
    initial_conditions: list[InitialCondition] = field(default_factory=list)
    controls: Controls = field(default_factory=Controls)
    fields: list[str] = field(default_factory=lambda: list(REQUESTS["DISPLACEMENT"]))
    histories: list[History] = field(default_factory=list)
    title: str = ""
    entry_counts: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    rigid_bodies: list[RigidBody] = field(default_factory=list)
    rigid_nodes: RigidNodes = field(default_factory=RigidNodes.none)
    contact: Contact | None = None
