"""The communicator of several ranks. Importing this starts MPI."""

import errno
from collections.abc import Iterator
from typing import Any

import numpy as np
from mpi4py import MPI

from pexp.parallel.communicator import Communicator, Exchange


class _Requests(Exchange):
    def __init__(self, requests: list[MPI.Prequest]) -> None:
        self._requests = requests

    def start(self) -> None:
        MPI.Prequest.Startall(self._requests)

    def wait(self) -> None:
        MPI.Request.Waitall(self._requests)

    def close(self) -> None:
        while self._requests:
            self._requests.pop().Free()


class MpiCommunicator(Communicator):
    def __init__(self) -> None:
        self._all = MPI.COMM_WORLD.Dup()
        self.rank, self.size = self._all.rank, self._all.size

    @staticmethod
    def library() -> str:
        return " ".join(MPI.Get_library_version().replace(",", "\n").splitlines()[0].split())

    def barrier(self) -> None:
        self._all.Barrier()

    def broadcast(self, value: Any) -> Any:
        return self._all.bcast(value)

    def gather(self, value: Any) -> list[Any] | None:
        return self._all.gather(value)

    def allgather(self, value: Any) -> list[Any]:
        return self._all.allgather(value)

    def alltoall(self, values: list[Any]) -> list[Any]:
        return self._all.alltoall(values)

    def minimize(self, array: np.ndarray) -> None:
        self._all.Allreduce(MPI.IN_PLACE, array, MPI.MIN)

    def add(self, array: np.ndarray) -> None:
        self._all.Allreduce(MPI.IN_PLACE, array, MPI.SUM)

    def exchange(self, sends: dict[int, np.ndarray], receives: dict[int, np.ndarray], tag: int) -> Exchange:
        incoming = [self._all.Recv_init(buffer, rank, tag) for rank, buffer in receives.items()]
        return _Requests(incoming + [self._all.Send_init(buffer, rank, tag) for rank, buffer in sends.items()])

    def write_together(self, path: str, pieces: Iterator[tuple[int, np.ndarray]]) -> None:
        """A rank whose write fails goes on taking part, so that none waits for ever, and reports it at the end."""
        try:
            file = MPI.File.Open(self._all, path, MPI.MODE_WRONLY)
        except MPI.Exception as error:
            raise OSError(errno.EIO, error.Get_error_string(), path) from None
        faults = []
        for offset, array in pieces:
            try:
                file.Write_at_all(offset, array)
            except MPI.Exception as error:
                faults.append(error.Get_error_string())
        file.Close()
        if faults:
            raise OSError(errno.EIO, faults[0], path)

    def abort(self, status: int) -> None:
        MPI.COMM_WORLD.Abort(status)
