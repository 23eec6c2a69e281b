"""The time loop."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pexp.errors import SolutionError
from pexp.loads.amplitudes import Amplitudes
from pexp.model.steps import Step
from pexp.model.subdomain import Subdomain
from pexp.parallel.communicator import Communicator
from pexp.parallel.halo import ForceExchange
from pexp.simd.nodes import Clock
from pexp.simd.totals import adder
from pexp.solver.body import Body
from pexp.solver.diagnosis import COLLAPSE, describe_collapse, describe_instability
from pexp.solver.energy import EnergyBalance
from pexp.solver.global_step import GlobalStep
from pexp.solver.integrator import share_of_kick
from pexp.solver.schedule import ENERGY_INTERVAL, SAFETY_FACTOR, Schedule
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
        self.body = Body(subdomain, communicator)
        self.energy = _energy_balance(self.body)
        self.clock, self.increments, self.inexact_sums = Clock(0.0, 0.0, 0.0), 0, 0
        self._amplitudes = Amplitudes(model.amplitudes)
        self._exchange = ForceExchange(self.body.halo, self.body.nodes)
        self._agreed = np.zeros(1)
        self._global_step = GlobalStep(self.body, self._exchange, model.controls.stiffness_damping)
        self._begin(self.steps[0])
        self.initial_step = self.allowed_step

    def run(self) -> Iterator[Sample]:
        """Run the subcases in turn. A failure yields a last frame, then raises SolutionError."""
        for index, step in enumerate(self.steps):
            if index:
                self._carry_over_to(step)
            yield from self._integrate(starts_with_frame=index == 0)
        self._exchange.close()

    def _integrate(self, starts_with_frame: bool) -> Iterator[Sample]:
        schedule, (time, last_step, _) = self._schedule, self.clock
        while True:
            self.allowed_step = SAFETY_FACTOR * self._sum_forces(time, last_step)
            collapsed = self.allowed_step < COLLAPSE * self.initial_step
            is_frame = schedule.reach_frame(time) or collapsed
            is_sample = schedule.reach_sample(time) or is_frame or self.increments % ENERGY_INTERVAL == 0
            next_step, next_time = (0.0, time) if collapsed else schedule.next_step(time, self.allowed_step)
            self._accelerate(time, last_step, next_step, is_sample)
            if is_sample and (last_step or starts_with_frame):
                yield from self._sample(is_frame, collapsed)
            if time == schedule.end:
                return
            self._move(next_step)
            time, last_step = next_time, next_step
            self.increments += 1
            if schedule.needs_refresh(self.increments, self.allowed_step):
                self._refresh_step()
                self.stopwatch.lap("step")

    def _sum_forces(self, time: float, last_step: float) -> float:
        """Update the elements, complete the nodal forces, and return the stable step of the whole model."""
        lap, stable = self.stopwatch.lap, math.inf
        self.subcase.loads.apply(time, last_step)
        lap("loads")
        for update in self.body.border_updates:
            stable = min(stable, update(time, last_step, 0.0))
        self._exchange.start()
        for update in self.body.interior_updates:
            stable = min(stable, update(time, last_step, 0.0))
        lap("elements")
        self._exchange.finish()
        self._agreed[0] = stable
        self.communicator.minimize(self._agreed)
        lap("wait")
        return self._agreed.item(0)

    def _accelerate(self, time: float, last_step: float, next_step: float, is_sample: bool) -> None:
        integrators, has_body_forces = self.body.integrators, self.subcase.has_body_forces
        self.clock = Clock(time, last_step, next_step)
        for integrator in integrators:
            if is_sample or has_body_forces:
                integrator.remember()
            integrator.kick(last_step, next_step)
        self.stopwatch.lap("nodes")
        self.subcase.constrain(time, last_step, next_step)
        self.stopwatch.lap("constraints")
        if has_body_forces:
            for integrator in integrators:
                integrator.add_body_work(share_of_kick(self.clock), last_step, next_step)
            self.stopwatch.lap("energy")

    def _move(self, step: float) -> None:
        for integrator in self.body.integrators:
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
        for integrator in self.body.integrators:
            integrator.find_kinetic_energy(share)

    def _begin(self, step: Step) -> None:
        time = self.clock.time
        self.clock = Clock(time, 0.0, 0.0)
        self._schedule = Schedule(step, time, self._has_histories)
        self.subcase = Subcase(step, self.body, self._amplitudes, self.energy)
        self.subcase.impose_at_start(time)
        self._refresh_step()

    def _refresh_step(self) -> None:
        self.allowed_step = SAFETY_FACTOR * self._global_step.refresh(self.subcase.projections)
        self._schedule.note_refresh(self.increments, self.allowed_step)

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


def _energy_balance(body: Body) -> EnergyBalance:
    energy = EnergyBalance(body.communicator)
    for block in filter(len, body.blocks):
        for term in ("internal", "hourglass", "damping"):
            energy.lasting.append(block.adder(energy.total(term), f"{term}_energy"))
    for integrator in body.integrators:
        count = integrator.freedoms.count
        columns = {"kinetic": integrator.earlier[:, 3], "external": integrator.body_work[:, 0]}
        for term, column in (columns | {"damping": integrator.body_work[:, 1]}).items():
            energy.lasting.append(adder(energy.total(term), column[:count], body.owned[:count]))
    return energy
