"""Rods.

A material that suits beams gives a beam that has only its axial stiffness; any other has a point of its own.
"""

from typing import Any, ClassVar

from pexp.elements.element import ElementState, Measures, Setting, allowed_step, set_stable_step
from pexp.elements.lines.beam import Beam
from pexp.elements.lines.line import LineReport, Wrench
from pexp.materials.law import Moduli
from pexp.materials.unconfined import plane_increment, release
from pexp.simd.fields import accumulate, gather
from pexp.simd.kernels import inlined
from pexp.simd.lanes import Lanes, lanes, sqrt
from pexp.simd.nodes import Clock, Nodes
from pexp.simd.plane import Turn
from pexp.simd.state import Pack, State, size, value_or_zero, view
from pexp.simd.tensors import Symmetric, Vector, dot, square


def build_rod(setting: Setting) -> Any:
    return (Rod if setting.materials[setting.part.material].suits_beams() else Strand).build(setting)


class Rod(Beam):
    turns = False


class StrandState(ElementState):
    PROPERTIES: ClassVar[tuple[str, ...]] = ("mass", "first_length", "area")

    first_length: Lanes
    area: Lanes
    strain: Lanes
    viscous_force: Lanes


@inlined
def _young(moduli: Moduli) -> Lanes:
    return moduli.shear * (3.0 * moduli.lame + 2.0 * moduli.shear) / (moduli.lame + moduli.shear)


@inlined
def _along(field: Any, pack: Pack) -> Vector:
    return gather(field, pack, 1) - gather(field, pack, 0)


class Strand(Rod):
    """Its point has x along the rod."""

    def sections(self) -> dict[str, type[State]]:
        return {"": StrandState, "point.": self.law.Point}

    @inlined
    def prepare(self, pack: Pack, nodes: Nodes, measures: Measures) -> None:
        state = view(StrandState, pack, 0)
        state.mass = (self.density * state.area + self.mass_per_length) * state.first_length
        measures.length, measures.force_scale = state.first_length, 2.0 * _young(self.law.moduli) * state.area

    @inlined
    def update(self, pack: Pack, nodes: Nodes, clock: Clock) -> Lanes:
        """The force is the uniaxial stress times the area, which follows the lateral strain that frees the sides."""
        state, point, step = view(StrandState, pack, 0), view(self.law.Point, pack, size(StrandState)), clock.last_step
        chord, velocity = _along(nodes.position, pack), _along(nodes.translation.velocity, pack)
        halfway, length, heat = (
            chord - (0.5 * step) * velocity,
            sqrt(dot(chord, chord)),
            self.thermometer.read(pack, nodes, clock),
        )
        span, zero = sqrt(dot(halfway, halfway)), lanes(0.0)
        rate, imposed = dot(velocity, halfway) / span, self.prestrain.change(clock).xx - heat.swelling()
        strain, before = step * rate / span + imposed, point.stress.xx * state.area
        increment = plane_increment(
            Symmetric(strain, zero, zero, zero, zero, zero), Turn(1.0, 0.0), step, heat.temperature
        )
        stress, response, lateral = release(
            self.law, point, point.stress, increment, Symmetric(0.0, 1.0, 1.0, 0.0, 0.0, 0.0)
        )
        point.stress, widening = Symmetric(stress.xx, zero, zero, zero, zero, zero), 2.0 * (lateral + heat.swelling())
        state.area, state.strain = state.area * (1.0 + widening * (1.0 + 0.5 * widening)), state.strain + strain
        force, stiffness = stress.xx * state.area, _young(response.moduli) * state.area / length
        state.internal_energy += 0.5 * (before + force) * span * strain
        state.imposed_work += 0.5 * (before + force) * span * imposed

        # As in a beam, bulk viscosity acts on the elastic part of the rate.
        dashpot, damper = self.viscosity.linear * sqrt(stiffness * state.mass), self.viscosity.rayleigh * stiffness
        elastic_share = max(min((force - before) / (stiffness * span * strain), 1.0), 0.0) if step > 0.0 else lanes(1.0)
        viscous = (dashpot * elastic_share + damper) * rate
        state.damping_energy += 0.5 * step * (state.viscous_force + viscous) * rate
        state.viscous_force = viscous
        set_stable_step(state, 4.0 * stiffness / state.mass, 4.0 * (dashpot + damper) / state.mass, dot(chord, halfway))
        pull = ((force + viscous) * (1.0 - state.decay) / length) * chord
        accumulate(nodes.translation.force, pack, 0, pull)
        accumulate(nodes.translation.force, pack, 1, -pull)
        return allowed_step(state)

    @inlined
    def report(self, pack: Pack, nodes: Nodes, report: LineReport) -> None:
        state, point = view(StrandState, pack, 0), view(self.law.Point, pack, size(StrandState))
        chord = _along(nodes.position, pack)
        along = square(chord) * (1.0 / dot(chord, chord))
        force = Vector(1.0, 0.0, 0.0) * (point.stress.xx * state.area)
        report.section_force = Wrench(force, 0.0 * force)
        report.stress, report.strain = along * point.stress.xx, along * state.strain
        report.plastic_strain = value_or_zero(point, "plastic_strain")
        report.failure_index, report.damage, report.cracks = self.law.condition(point)
