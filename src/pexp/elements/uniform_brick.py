"""The uniform-gradient brick with hourglass control (HEXFORM UNIFORM)."""

from pexp.elements.element import Measures, Setting, Viscosity, allowed_step, set_stable_step
from pexp.elements.hexahedron import (
    Modes,
    accumulate_modes,
    gather_modes,
    gradient_moments,
    integrated_gradient,
    volume_gradient,
)
from pexp.elements.solid import (
    SolidReport,
    SolidState,
    TotalStrain,
    highest_eigenvalue,
    midpoint_increment,
    rayleigh_stress,
    transit_time,
    update_point,
    viscous_pressure,
)
from pexp.materials.law import Law
from pexp.simd.kernels import inlined
from pexp.simd.lanes import Lanes, any_lane, lanes, sqrt
from pexp.simd.methods import Record
from pexp.simd.nodes import Clock, Nodes
from pexp.simd.state import Pack, State, size, value_or_zero, view
from pexp.simd.tensors import (
    Symmetric,
    Tensor,
    Vector,
    add_to_diagonal,
    apply,
    contract,
    dot,
    full,
    outer,
    rotate,
    square,
    symmetric_part,
    trace,
)


class Hourglass(Tensor):
    st: Vector
    tr: Vector
    rs: Vector
    rst: Vector


class BrickState(SolidState):
    hourglass_force: Hourglass


class UniformBrick(Record):
    law: Law
    density: float
    viscosity: Viscosity
    hourglass_stiffness: float
    hourglass_viscosity: float
    tracks_strain: int

    Report = SolidReport

    @classmethod
    def build(cls, setting: Setting) -> "UniformBrick":
        options = setting.part.options
        hourglass = float(options.get("hourglass_stiffness", 0.05)), float(options.get("hourglass_viscosity", 0.0))
        return cls(setting.law, setting.density, Viscosity.build(setting), *hourglass, int(setting.tracks_strain))

    def sections(self) -> dict[str, type[State]]:
        return {"": BrickState, "point.": self.law.Point} | ({"total.": TotalStrain} if self.tracks_strain else {})

    def wave_speed(self) -> float:
        return self.law.moduli.wave_speed(self.density)

    @inlined
    def prepare(self, pack: Pack, nodes: Nodes, measures: Measures) -> None:
        volume, gradient = volume_gradient(gather_modes(nodes.position, pack))
        moments, moduli = gradient_moments(gradient), self.law.moduli
        modulus = moduli.lame + 2.0 * moduli.shear
        view(BrickState, pack, 0).mass = self.density * volume
        measures.length = volume * sqrt(0.5 * modulus / highest_eigenvalue(moduli, moments))
        measures.force_scale = modulus * sqrt(8.0 * trace(moments))

    @inlined
    def update(self, pack: Pack, nodes: Nodes, clock: Clock) -> Lanes:
        """One stress for the mean velocity gradient, and a resistance Q to each hourglass mode.

        With the volume's gradient b at each corner: L = sum(v b^T) / V and f = -sigma b - sum(Q gamma).
        A mode's rate is q' = gamma . v = (its mode of v) - L (its mode of x), which no linear field excites.
        With k = mu sum(b . b) / 8V, Q' = kappa k q', and viscosity adds epsilon sqrt(k m) q' / 4, so that
        epsilon is the share of critical damping at kappa = 1 (Flanagan and Belytschko 1981; Autodesk
        Explicit User's Manual, 7.2). Where the material yields, Q is scaled back as its deviatoric stress is.
        """
        state, point = view(BrickState, pack, 0), view(self.law.Point, pack, size(BrickState))
        step = clock.last_step
        x = gather_modes(nodes.position, pack)
        volume, g = volume_gradient(x)
        mobility = 8.0 / (state.mass * abs(volume))
        per_volume = 0.125 * mobility * state.mass
        moments = gradient_moments(g)
        mode_norm = _mode_norm(x, moments, per_volume) * abs(volume)
        v = gather_modes(nodes.translation.velocity, pack)
        velocity_gradient = integrated_gradient(v, g) * per_volume
        rates = Hourglass(
            v.st - apply(velocity_gradient, x.st),
            v.tr - apply(velocity_gradient, x.tr),
            v.rs - apply(velocity_gradient, x.rs),
            v.rst - apply(velocity_gradient, x.rst),
        )

        increment = midpoint_increment(velocity_gradient, step)
        response, work = update_point(self.law, point, increment, volume)
        moduli = response.moduli
        state.internal_energy += work
        if self.tracks_strain:
            total = view(TotalStrain, pack, size(BrickState) + size(self.law.Point))
            total.strain = rotate(increment.rotation, total.strain) + increment.strain
        transit = transit_time(moduli, moments, mobility)
        rate = symmetric_part(velocity_gradient)
        pressure, bulk_viscosity = viscous_pressure(self.viscosity, state, moduli, trace(rate), volume, transit, step)
        stress = add_to_diagonal(point.stress, -pressure)

        full_stiffness = 0.125 * moduli.shear * trace(moments) * per_volume
        stiffness, old, turn = self.hourglass_stiffness * full_stiffness, state.hourglass_force, increment.rotation
        old = Hourglass(apply(turn, old.st), apply(turn, old.tr), apply(turn, old.rs), apply(turn, old.rst))
        q = response.retained * (old + (stiffness * step) * rates)
        state.hourglass_force = q
        state.hourglass_energy += (0.5 * step) * _inner(old + q, rates)
        dashpot = lanes(0.0)
        if self.hourglass_viscosity > 0.0 or self.viscosity.rayleigh > 0.0:
            squared_rate = _inner(rates, rates)
            dashpot = 0.25 * self.hourglass_viscosity * sqrt(full_stiffness * state.mass)
            state.hourglass_energy += step * dashpot * squared_rate
            state.damping_energy += step * self.viscosity.rayleigh * stiffness * squared_rate
            stress += rayleigh_stress(self.viscosity.rayleigh, state, moduli, rate, step * volume)
            q += (dashpot + self.viscosity.rayleigh * stiffness) * rates

        if any_lane(state.decay > 0.0):
            stress, q = (1.0 - state.decay) * stress, (1.0 - state.decay) * q

        squared_frequency = mobility * (highest_eigenvalue(moduli, moments) + stiffness * mode_norm)
        damping = mobility * (bulk_viscosity * trace(moments) + dashpot * mode_norm)
        set_stable_step(state, squared_frequency, damping + self.viscosity.rayleigh * squared_frequency, volume)

        coupling = outer(q.st, x.st) + outer(q.tr, x.tr) + outer(q.rs, x.rs) + outer(q.rst, x.rst)
        m = coupling * per_volume - full(stress)
        linear = apply(m, g.r), apply(m, g.s), apply(m, g.t)
        hourglass = apply(m, g.st) - q.st, apply(m, g.tr) - q.tr, apply(m, g.rs) - q.rs, -q.rst
        accumulate_modes(nodes.translation.force, pack, Modes(*(linear + hourglass)))
        return allowed_step(state)

    @inlined
    def report(self, pack: Pack, nodes: Nodes, report: SolidReport) -> None:
        point = view(self.law.Point, pack, size(BrickState))
        report.stress, report.plastic_strain = point.stress, value_or_zero(point, "plastic_strain")
        if self.tracks_strain:
            report.strain = view(TotalStrain, pack, size(BrickState) + size(self.law.Point)).strain


@inlined
def _mode_norm(x: Modes, moments: Symmetric, per_volume: Lanes) -> Lanes:
    """A bound on the largest eigenvalue of sum(gamma gamma^T): 8 in a parallelepiped, and far more in a warped
    sliver.
    """
    root = 8.0**0.5 + per_volume * sqrt(
        abs(contract(square(x.st) + square(x.tr) + square(x.rs) + square(x.rst), moments))
    )
    return root * root


@inlined
def _inner(a: Hourglass, b: Hourglass) -> Lanes:
    return dot(a.st, b.st) + dot(a.tr, b.tr) + dot(a.rs, b.rs) + dot(a.rst, b.rst)
