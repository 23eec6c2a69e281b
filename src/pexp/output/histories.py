"""Time histories: read on every rank, buffered, and written by the root."""

import math
from pathlib import Path

import numpy as np

from pexp.arrays import Floats, Integers
from pexp.model.requests import XYZ, History
from pexp.output.history_file import Channel, HistoryFile
from pexp.solver.energy import TERMS
from pexp.solver.probes import Probe
from pexp.solver.solver import Solver

_GLOBALS = (*TERMS, "error", "time_step", "added_mass")
_BUFFERED_SAMPLES, _BUFFERED_VALUES = 100, 100_000


class Histories:
    """Every rank calls each method together. A resumed run gives the `length` that the file had at its checkpoint."""

    def __init__(self, solver: Solver, path: Path, requests: list[History], length: int | None) -> None:
        self._communicator, self._interfaces = solver.communicator, solver.assembly.interfaces
        self._probes = [Probe(solver, request) for request in requests if len(request.ids)]
        values = sum(1 if request.reduction else len(request.ids) for request in requests)
        self._capacity = min(_BUFFERED_SAMPLES, 1 + _BUFFERED_VALUES // (1 + values))
        self._globals: list[list[float]] = []
        self._readings: list[list[Floats]] = []

        def create() -> int:
            self._file = HistoryFile(path, self._channels(), length)
            return self._file.length

        self.length = self._communicator.on_root(create)

    def _channels(self) -> list[Channel]:
        channels = [Channel(name, "global", "", "") for name in _GLOBALS]
        if self._interfaces:
            pairs = map(self._interfaces.mesh.name_of, range(self._interfaces.mesh.reported_pairs()))
            channels += [Channel("force", "contact", pair, name) for pair in pairs for name in (*XYZ, "normal")]
        for probe in self._probes:
            request = probe.request
            ids = [request.reduction] if request.reduction else request.ids.tolist()
            channels += [
                Channel(request.result, probe.kind, str(id), name) for id in ids for name in probe.component_names
            ]
        return channels

    def record(self, time: float, figures: dict[str, float]) -> None:
        forces = self._interfaces.pair_forces().ravel().tolist() if self._interfaces else []
        self._globals.append([time, *(figures[name] for name in _GLOBALS), *forces])
        self._readings.append([probe.reduce() if probe.request.reduction else probe.read() for probe in self._probes])
        if len(self._globals) >= self._capacity:
            self.flush()

    def flush(self) -> None:
        if not self._globals:
            return
        series = zip(self._probes, zip(*self._readings, strict=True), strict=True)
        gathered = self._communicator.gather(
            [(probe.places[: 0 if probe.request.reduction else None], np.array(values)) for probe, values in series]
        )

        def append() -> int:
            assert gathered is not None
            table = np.array(self._globals)
            columns = [_assemble(probe, [of_rank[k] for of_rank in gathered]) for k, probe in enumerate(self._probes)]
            self._file.append(table[:, 0], np.hstack([table[:, 1:], *columns]))
            return self._file.length

        self.length = self._communicator.on_root(append)
        self._globals, self._readings = [], []


def _assemble(probe: Probe, shares: list[tuple[Integers, Floats]]) -> Floats:
    """(samples, channels), from each rank's places and its values (samples, places, components)."""
    if probe.request.reduction:
        return shares[0][1]
    values = np.zeros((len(shares[0][1]), len(probe.request.ids), len(probe.component_names)))
    for places, some in shares:
        values[:, places] = some
    return values.reshape(len(values), math.prod(values.shape[1:]))
