"""The nodes and elements of one rank, ready to move."""

from collections.abc import Iterator

import numpy as np

from pexp.arrays import Floats, Integers
from pexp.model.steps import InitialCondition
from pexp.model.subdomain import Subdomain
from pexp.parallel.communicator import Communicator
from pexp.parallel.halo import Halo
from pexp.simd.nodes import Nodes
from pexp.solver.element_blocks import build_blocks
from pexp.solver.integrator import Integrator
from pexp.solver.survey import Survey, take_survey

_SLOWLY = 2.0**100  # a time so long that no rate matters, by which it is exact to divide


class Body:
    """`integrators` has the translations, and the rotations if any rank has some. Every rank builds one together."""

    def __init__(self, subdomain: Subdomain, communicator: Communicator) -> None:
        model, mesh = subdomain.model, subdomain.model.mesh
        self.communicator = communicator
        self.grid_ids, self.node_rows, self.owned = mesh.grid_ids, subdomain.node_rows, subdomain.owned
        self.grid_count, self.element_count = subdomain.grid_count, subdomain.element_count
        self.local_axes, self.damping = mesh.local_axes, np.array([float(model.controls.mass_damping)])
        self.nodes = nodes = Nodes.at_rest(mesh.coordinates, subdomain.rotating)
        self.halo = Halo(communicator, subdomain.neighbours, len(mesh.grid_ids))
        self.blocks = build_blocks(subdomain, nodes, self.halo.shared)
        self.border_updates = [update for block in self.blocks for update in block.updates(nodes, urgent=True)]
        self.interior_updates = [update for block in self.blocks for update in block.updates(nodes, urgent=False)]

        measures = [block.prepare(nodes) for block in self.blocks]

        def lump(name: str) -> Floats:
            return self.lump([measured[name] for measured in measures])

        self.integrators = [Integrator(nodes.translation, nodes.position, False, self.damping)]
        self.is_rigid = np.zeros(len(self.owned), bool)
        self.is_rigid[model.rigid_nodes.nodes] = True
        # Nodes that no element holds take their forces from contact: from the stiffest elements, or from each other.
        scales, duration = lump("force_scale"), min(step.duration or 1.0 for step in model.steps)
        largest = communicator.largest(scales.max(initial=0.0))
        largest = largest or max(
            (1e8 * each.mass * each.size / duration**2 for each in model.rigid_bodies), default=1.0
        )
        self.integrators[0].set_inertia(lump("mass"), np.where(scales > 0.0, scales, largest))
        if any(communicator.allgather(subdomain.rotating)):
            self.integrators.append(Integrator(nodes.rotation, nodes.orientation, True, self.damping))
            scales, lever = lump("moment_scale"), max((each.size for each in model.rigid_bodies), default=1.0)
            self.integrators[1].set_inertia(lump("rotary_inertia"), np.where(scales > 0.0, scales, largest * lever))

        self._update_without_moving(0.0)
        for block in self.blocks:
            block.note_first_state()
        self.survey: Survey = take_survey(communicator, self.blocks, measures, nodes.position, model.rigid_bodies)
        self._set_initial_conditions([] if model.restart else model.initial_conditions)

    def lump(self, values: list[Floats]) -> Floats:
        """The nodal sums of a value of the elements, given block by block, that their corners share."""

        def terms() -> Iterator[tuple[Integers, Floats]]:
            for block, of_block in zip(self.blocks, values, strict=True):
                yield from block.corner_shares(of_block)

        return self.halo.total(terms)

    def _update_without_moving(self, last_step: float) -> None:
        """Take the elements through a step, and drop their forces."""
        for update in self.border_updates + self.interior_updates:
            update(0.0, last_step, 0.0)
        self.drop_forces()

    def drop_forces(self) -> None:
        for integrator in self.integrators:
            count = integrator.freedoms.count
            integrator.freedoms.force[:count] = integrator.freedoms.bias[:count, None]

    def _set_initial_conditions(self, conditions: list[InitialCondition]) -> None:
        """An initial displacement strains the elements as one slow increment would. Massless nodes stay at rest."""

        def set_velocities(quantities: tuple[str, str], scale: float) -> None:
            for integrator, quantity in zip(self.integrators, quantities, strict=False):
                velocity = integrator.freedoms.velocity
                velocity[: integrator.freedoms.count] = 0.0
                for condition in conditions:
                    if condition.quantity == quantity:
                        moves = (integrator.freedoms.inverse_mass[condition.nodes] > 0.0) | self.is_rigid[
                            condition.nodes
                        ]
                        np.add.at(velocity[:, :3], condition.nodes[moves], scale * condition.vectors[moves])

        if any(condition.quantity in ("displacement", "rotation") for condition in conditions):
            parts = 64  # the turn of a quaternion in one drift is a series for small angles
            set_velocities(("displacement", "rotation"), 1 / _SLOWLY)
            self.integrators[0].drift(_SLOWLY)
            for integrator in self.integrators[1:] * parts:
                integrator.drift(_SLOWLY / parts)
            self._update_without_moving(_SLOWLY)
        set_velocities(("velocity", "angular_velocity"), 1.0)
