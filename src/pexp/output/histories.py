"""Time histories: read on every rank, buffered, and written by the root."""

import math
from pathlib import Path

import numpy as np

from pexp.arrays import Floats, Integers
from pexp.model.requests import ELEMENT_RESULTS, NODAL_RESULTS, TENSOR, XYZ, History
from pexp.output.history_file import Channel, HistoryFile
from pexp.solver.energy import TERMS
from pexp.solver.readings import ElementReader, NodalReader
from pexp.solver.solver import Solver

_GLOBALS = (*TERMS, "error", "time_step")
_BUFFERED_SAMPLES, _BUFFERED_VALUES = 100, 100_000
_SQUARE = [[0, 3, 5], [3, 1, 4], [5, 4, 2]]  # a symmetric tensor's components as a matrix


class _Probe:
    """This rank's share of one request. `places` says where its grids or elements stand among the request's."""

    def __init__(self, solver: Solver, request: History) -> None:
        self.request, body = request, solver.body
        if request.of_bodies:
            self.kind, self._names, nodal = "rigid", NODAL_RESULTS[request.result], NodalReader(solver)
            ids = request.ids[: int(solver.communicator.is_root)]
            self._read = lambda: nodal.read_body(request.result, request.ids[0])[None][: len(ids)]
        elif request.result in NODAL_RESULTS:
            self.kind, self._names = "grid", NODAL_RESULTS[request.result]
            nodes, nodal = np.flatnonzero(body.owned & np.isin(body.grid_ids, request.ids)), NodalReader(solver)
            ids, self._read = body.grid_ids[nodes], lambda: nodal.read(request.result, nodes)
        else:
            self.kind, self._names = "element", ELEMENT_RESULTS[request.result] or ("",)
            elements = ElementReader(solver, request.ids)
            ids, self._read = elements.ids(), lambda: elements.read(request.result)
        self.places: Integers = np.searchsorted(request.ids, ids)
        self._components = request.components or list(range(len(self._names)))

    def channels(self) -> list[Channel]:
        request = self.request
        ids = [request.reduction] if request.reduction else request.ids.tolist()
        names = [self._names[component] for component in self._components]
        return [Channel(request.result, self.kind, str(id), name) for id in ids for name in names]

    def read(self) -> Floats:
        """(grids or elements, components). Products are summed by hand: BLAS may round by an array's length."""
        values = self._read().reshape(len(self.places), len(self._names))
        if self.request.axes is not None:
            axes = np.array(self.request.axes)
            if self.kind != "element":
                values = (axes * values[:, None]).sum(axis=2)
            elif self._names == TENSOR:
                half = (axes[:, None] * values[:, None, _SQUARE]).sum(axis=3)
                values = (half[:, :, None] * axes).sum(axis=3)[:, (0, 1, 2, 0, 1, 2), (0, 1, 2, 1, 2, 0)]
        return values[:, self._components]

    def assemble(self, shares: list[tuple[Integers, Floats]]) -> Floats:
        """(samples, channels), from each rank's places and its values (samples, places, components)."""
        values = np.zeros((len(shares[0][1]), len(self.request.ids), len(self._components)))
        for places, some in shares:
            values[:, places] = some
        return (
            values.sum(axis=1) if self.request.reduction else values.reshape(len(values), math.prod(values.shape[1:]))
        )


class Histories:
    """Every rank calls each method together."""

    def __init__(self, solver: Solver, path: Path, requests: list[History]) -> None:
        self._communicator = solver.communicator
        self._interfaces = solver.assembly.interfaces
        self._probes = [_Probe(solver, request) for request in requests if len(request.ids)]
        values = sum(len(request.ids) for request in requests)
        self._capacity = min(_BUFFERED_SAMPLES, 1 + _BUFFERED_VALUES // (1 + values))
        self._globals: list[list[float]] = []
        self._readings: list[list[Floats]] = []

        def create() -> None:
            channels = [Channel(name, "global", "", "") for name in _GLOBALS]
            pairs = (
                map(mesh.name_of, range(mesh.reported_pairs()))
                if (mesh := solver.assembly.interfaces and solver.assembly.interfaces.mesh)
                else ()
            )
            channels += [
                Channel("force", "contact", pair, component) for pair in pairs for component in (*XYZ, "normal")
            ]
            self._file = HistoryFile(path, channels + [c for probe in self._probes for c in probe.channels()])

        self._communicator.on_root(create)

    def record(self, time: float, figures: dict[str, float]) -> None:
        forces = self._interfaces.pair_forces().ravel().tolist() if self._interfaces else []
        self._globals.append([time, *(figures[name] for name in _GLOBALS), *forces])
        self._readings.append([probe.read() for probe in self._probes])
        if len(self._globals) >= self._capacity:
            self.flush()

    def flush(self) -> None:
        if not self._globals:
            return
        series = zip(self._probes, zip(*self._readings, strict=True), strict=True)
        gathered = self._communicator.gather([(probe.places, np.array(values)) for probe, values in series])

        def append() -> None:
            assert gathered is not None
            table = np.array(self._globals)
            columns = [probe.assemble([of_rank[k] for of_rank in gathered]) for k, probe in enumerate(self._probes)]
            self._file.append(table[:, 0], np.hstack([table[:, 1:], *columns]))

        self._communicator.on_root(append)
        self._globals, self._readings = [], []
