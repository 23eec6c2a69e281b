"""The time loop."""

from collections.abc import Iterator
from typing import NamedTuple

from pexp.errors import SolutionError
from pexp.loads.amplitudes import Amplitudes
from pexp.model.steps import Step
from pexp.model.subdomain import Subdomain
from pexp.parallel.communicator import Communicator
from pexp.simd.nodes import Clock
from pexp.solver.assembly import Assembly
from pexp.solver.diagnosis import COLLAPSE, describe_collapse, describe_instability
from pexp.solver.integrator import share_of_kick
from pexp.solver.schedule import ENERGY_INTERVAL, Schedule
from pexp.solver.stepping import Stepping
from pexp.solver.stopwatch import Stopwatch
from pexp.solver.subcase import Subcase


class Sample(NamedTuple):
    """An instant at which the solver's state may be read, until the loop goes on."""

    is_frame: bool
    is_balance: bool  # false for a sample that only the histories want
    energy: dict[str, float]


class Solver:
    """Integrates one subdomain. All ranks call each method together, and see the same times and samples."""

    def __init__(self, subdomain: Subdomain, communicator: Communicator, stopwatch: Stopwatch) -> None:
        model = subdomain.model
        self.communicator, self.stopwatch = communicator, stopwatch
        self.steps, self._has_histories = model.steps, bool(model.histories)
        self.assembly = Assembly(subdomain, communicator, stopwatch)
        self.body, self.energy = self.assembly.body, self.assembly.energy
        self.clock, self.increments, self.inexact_sums = Clock(0.0, 0.0, 0.0), 0, 0
        self._amplitudes = Amplitudes(model.amplitudes)
        self.stepping = Stepping(model.controls, self.assembly)
        self._begin(self.steps[0])
        self.initial_step = self.allowed_step
        self.assembly.find_initial_contact(self.stepping.stable)

    @property
    def allowed_step(self) -> float:
        return self.stepping.allowed

    def run(self) -> Iterator[Sample]:
        """Run the subcases in turn. A failure yields a last frame, then raises SolutionError."""
        for index, step in enumerate(self.steps):
            if index:
                self._carry_over_to(step)
            yield from self._integrate(starts_with_frame=index == 0)
            if self.assembly.stopping_parts:
                break
        self.assembly.close()

    def _integrate(self, starts_with_frame: bool) -> Iterator[Sample]:
        schedule, assembly, stepping, (time, last_step, _) = self._schedule, self.assembly, self.stepping, self.clock
        while True:
            stepping.take(assembly.sum_forces(self.subcase, time, last_step, stepping.stable, self.increments))
            collapsed = stepping.stable < COLLAPSE * stepping.first_stable
            is_last = time == schedule.end or collapsed or bool(assembly.stopping_parts)
            is_frame = schedule.reach_frame(time) or is_last
            is_sample = schedule.reach_sample(time) or is_frame or self.increments % ENERGY_INTERVAL == 0
            next_step, next_time = (0.0, time) if is_last else schedule.next_step(time, stepping.allowed)
            self._accelerate(time, last_step, next_step, is_sample)
            if is_sample and (last_step or starts_with_frame or is_last):
                yield from self._sample(is_frame, collapsed)
            if is_last:
                return
            self._move(next_step)
            time, last_step = next_time, next_step
            self.increments += 1
            if stepping.needs_refresh(self.increments):
                stepping.refresh(self.subcase, self.increments)
                self.stopwatch.lap("step")

    def _accelerate(self, time: float, last_step: float, next_step: float, is_sample: bool) -> None:
        integrators, has_body_forces = self.assembly.integrators, self.subcase.has_body_forces
        self.clock = Clock(time, last_step, next_step)
        for integrator in integrators:
            if is_sample or has_body_forces:
                integrator.remember()
            integrator.kick(last_step, next_step)
        self.stopwatch.lap("nodes")
        self.subcase.constrain(time, last_step, next_step)
        if self.assembly.rigid:
            self.assembly.rigid.constrain(time, last_step, next_step)
        self.stopwatch.lap("constraints")
        if has_body_forces:
            for integrator in integrators:
                integrator.add_body_work(share_of_kick(self.clock), last_step, next_step)
            self.stopwatch.lap("energy")

    def _move(self, step: float) -> None:
        for integrator in self.assembly.integrators:
            self.inexact_sums += integrator.drift(step)
        self.stopwatch.lap("nodes")

    def _sample(self, is_frame: bool, collapsed: bool) -> Iterator[Sample]:
        self._find_kinetic_energy(share_of_kick(self.clock))
        energy = self.energy.sample()
        unstable = self.energy.has_run_away(energy)
        self.stopwatch.lap("energy")
        yield Sample(is_frame or unstable, is_frame or unstable or self.increments % ENERGY_INTERVAL == 0, energy)
        self.stopwatch.lap("output")
        if collapsed or unstable:
            describe = describe_collapse if collapsed else describe_instability
            raise SolutionError(f"At time {self.clock.time:.6g}, increment {self.increments}: {describe(self.body)}")

    def _find_kinetic_energy(self, share: float) -> None:
        for integrator in self.assembly.integrators:
            integrator.find_kinetic_energy(share)

    def _begin(self, step: Step) -> None:
        time = self.clock.time
        self.clock = Clock(time, 0.0, 0.0)
        self._schedule = Schedule(step, time, self._has_histories)
        self.subcase = Subcase(step, self.body, self._amplitudes, self.energy)
        self.subcase.impose_at_start(time)
        self.assembly.begin(self.subcase, self._amplitudes, time)
        self.stepping.begin(self.subcase, self.increments)

    def _carry_over_to(self, step: Step) -> None:
        """A subcase ends with velocities and positions at one instant, so the next starts as a run does.

        Where its constraints change a velocity at once, the change in kinetic energy is their work.
        """
        self._move(0.0)
        self.energy.close_subcase()
        before = self.energy.terms()["kinetic"]
        self._begin(step)
        self._find_kinetic_energy(1.0)
        self.energy.carried["external"] += self.energy.terms()["kinetic"] - before
        self.stopwatch.lap("setup")
