"""The size of the step."""

import math

from pexp.model.model import Controls
from pexp.solver.assembly import Assembly
from pexp.solver.global_step import GlobalStep
from pexp.solver.subcase import Subcase

SAFETY_FACTOR = 0.95
_CONTACT_SAFETY = 0.98  # less is needed beside contact's share, which is itself a bound
_REFRESH_INTERVAL = 5000  # increments between estimates of the mesh's step, unless it falls
_FASTEST_GROWTH = 1.05  # in an increment, once elements have been deleted


class Stepping:
    """`stable` is the limit of the mesh, or what stands in for it where all is rigid. `allowed` may be taken."""

    def __init__(self, controls: Controls, assembly: Assembly) -> None:
        self._assembly, interfaces = assembly, assembly.interfaces
        self._welded = interfaces if interfaces and interfaces.has_welds else None
        welds = self._welded.welds if self._welded else None
        self._global = GlobalStep(assembly.body, assembly.exchange, controls.stiffness_damping, welds)
        self._factor = min(SAFETY_FACTOR, _CONTACT_SAFETY * interfaces.step_factor if interfaces else 1.0)
        self.stable = self.allowed = math.inf
        self.first_stable = 0.0
        self.refreshed_at, self.refreshed_step = 0, math.inf

    def begin(self, subcase: Subcase, increment: int) -> None:
        if self._welded and not increment:
            self.refresh(subcase, increment)
            self._welded.stiffen_welds(self.stable)
        self.refresh(subcase, increment)
        if not increment and self._assembly.body.blocks:
            self.first_stable = self.stable

    def refresh(self, subcase: Subcase, increment: int) -> None:
        self.take(self._global.refresh(subcase.projections))
        self.refreshed_at, self.refreshed_step = increment, self.stable

    def needs_refresh(self, increment: int) -> bool:
        """An estimate costs some 25 increments. It is due once a fallen step may have lost twice that many."""
        elapsed = increment - self.refreshed_at
        return elapsed >= _REFRESH_INTERVAL or (
            elapsed >= 400 and elapsed * (1 - self.stable / self.refreshed_step) > 50
        )

    def take(self, stable: float) -> None:
        """Contact's springs are sized by the last stable step, so the next may not be much longer than that."""
        assembly = self._assembly
        limit = assembly.rigid.allowed_step(alone=not assembly.body.blocks) if assembly.rigid else math.inf
        if len(assembly.erosion.deleted):
            stable = min(stable, _FASTEST_GROWTH * self.stable if stable < math.inf else self.stable)
        earlier, self.stable = self.stable, stable if assembly.body.blocks else limit / self._factor
        self.allowed = min(self._factor * (min(earlier, self.stable) if assembly.contact else self.stable), limit)
