"""One job, as every rank runs it."""

import contextlib
import ctypes
from datetime import datetime
from typing import Any

import pexp
from pexp.errors import SolutionError
from pexp.job.options import TRANSLATED, Options
from pexp.job.preparation import claim_files, read_input, require_runnable, store_translation
from pexp.model.storage import read_model
from pexp.model.subdomain import Subdomain
from pexp.output import log
from pexp.output.console import Console
from pexp.output.frames import remove_frames, write_mesh
from pexp.output.recorder import Recorder
from pexp.output.summary import summarize, write_summary
from pexp.parallel.communicator import Communicator
from pexp.partition.inspection import idle_freedoms
from pexp.partition.storage import read_subdomain, write_partition
from pexp.partition.subdomains import Partition
from pexp.simd.kernels import compilation
from pexp.solver.solver import Solver
from pexp.solver.stopwatch import Stopwatch

_TOLERATED_ERROR = 0.05  # in the energy balance, before the run ends with a warning


class Job:
    def __init__(self, options: Options, communicator: Communicator, console: Console) -> None:
        self._options, self._communicator, self._console = options, communicator, console
        self._held = contextlib.ExitStack()
        self._log = log.Log(None)
        self._warnings: list[str] = []
        self._own_subdomain: list[Subdomain] = []

    def execute(self) -> dict[str, Any]:
        """Run or check the model, and return the summary. All ranks raise the same DeckError or SolutionError."""
        stopwatch, self._compiled_before = Stopwatch(), compilation.seconds
        compilation.announce = lambda kernel: self._console.say(f"Compiling, once for this machine: {kernel}")
        with self._held:
            self._communicator.on_root(self._prepare)
            subdomain = self._load_subdomain()
            solver = Solver(subdomain, self._communicator, stopwatch)
            fields, histories = subdomain.model.fields, subdomain.model.histories
            del subdomain
            self._report_start(solver)
            if self._options.check:
                stopwatch.lap("setup")
                return self._conclude(solver, "checked")
            recorder = Recorder(solver, self._options.stem, fields, histories)
            _release_freed_memory()
            stopwatch.lap("setup")
            try:
                self._integrate(solver, recorder)
            except SolutionError as error:
                recorder.close()
                self._log.write(f"\nError: {error}")
                self._conclude(solver, "failed")
                raise
            recorder.close()
            stopwatch.lap("output")
            return self._conclude(solver, "finished")

    def _prepare(self) -> None:
        """The solver runs from the translated files alone, so they are read back."""
        options, ranks = self._options, self._communicator.size
        model = read_input(options)
        if not options.check:
            require_runnable(model, options)
        warnings = model.warnings + idle_freedoms(model)
        self._held.enter_context(claim_files(options))
        store_translation(model, options)
        if not options.is_translated:
            del model
            model = read_model(options.file(TRANSLATED))

        options.file(".summary.json").unlink(missing_ok=True)
        self._log = log.Log(options.file(".out"))
        self._held.callback(self._log.close)
        self._log.write(f"pexp {pexp.__version__}, log format {log.FORMAT_VERSION}, {datetime.now():%Y-%m-%d %H:%M:%S}")
        self._log.write(f"Deck: {options.deck}\n{log.describe_input(model)}")
        if not options.check:
            remove_frames(options.stem)
            write_mesh(options.stem, model.mesh)
        partition = Partition(model, ranks)
        for warning in warnings + partition.warnings:
            self._warn(warning)
        if ranks == 1:
            self._own_subdomain.append(partition.subdomain(0))
        else:
            write_partition(options.file(".part.h5"), partition)

    def _load_subdomain(self) -> Subdomain:
        _release_freed_memory()
        if self._own_subdomain:
            return self._own_subdomain.pop()
        with self._communicator.together():
            return read_subdomain(self._options.file(".part.h5"), self._communicator.rank)

    def _report_start(self, solver: Solver) -> None:
        body, ranks = solver.body, self._communicator.size
        survey = log.describe_survey(body.survey)
        self._log.write(survey)
        if self._options.check:
            self._console.say(survey)
        for text in log.describe_overlaps(solver):
            self._warn(text)
        size = f"{body.grid_count} grids and {body.element_count} elements on {ranks} rank{'s' * (ranks > 1)}"
        self._tell(f"{size}; the first step is {solver.initial_step:.4g}")

    def _integrate(self, solver: Solver, recorder: Recorder) -> None:
        end, error = sum(step.duration for step in solver.steps), 0.0
        try:
            for sample in solver.run():
                recorder.record(sample)
                time, error = solver.clock.time, sample.energy["error"]
                if sample.is_balance:
                    self._log.write_balance(solver.increments, time, solver.allowed_step, sample.energy)
                self._console.progress(time / end, solver.increments, time, error)
        finally:
            self._console.end_progress()
        for part in solver.assembly.stopping_parts:
            self._tell(f"Part {part} has lost the elements that its DELSTOP allows, so the run ends.")
        if abs(error) > _TOLERATED_ERROR:
            self._warn(f"The energy balance is off by {error:.1%}. Refine the mesh, or apply the loads more gently.")
        if any(self._communicator.allgather(solver.inexact_sums)):
            self._warn("Forces jumped to many times an element's stiffness. The last digits may vary with the ranks.")

    def _conclude(self, solver: Solver, status: str) -> dict[str, Any]:
        summary = summarize(solver, status, self._warnings, self._compiled_before)
        self._log.write(log.table("Timings", ["phase", "seconds"], summary["seconds"].items()))
        self._communicator.on_root(lambda: write_summary(self._options.file(".summary.json"), summary))
        if status == "checked":
            self._tell("The model passed the check.")
        elif status == "finished":
            took = f"{solver.increments} increments in {summary['seconds']['loop']:.3g} s"
            self._tell(f"Finished: {took}. The results are in {self._options.file('.vtkhdf')}")
        return summary

    def _tell(self, text: str) -> None:
        self._log.write(f"\n{text}")
        self._console.say(text)

    def _warn(self, text: str) -> None:
        self._warnings.append(text)
        self._tell(f"Warning: {text}")


def _release_freed_memory() -> None:
    """glibc keeps what set-up has freed unless it is asked to give it back."""
    with contextlib.suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
