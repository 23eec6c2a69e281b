"""One job, as every rank runs it."""

import contextlib
import ctypes
from time import monotonic
from typing import Any

from pexp.errors import SolutionError
from pexp.job.checkpoints import Checkpoints, Start
from pexp.job.interruptions import Interruptions
from pexp.job.options import Options
from pexp.job.preparation import claim_files, read_input, require_runnable, store_translation
from pexp.job.reporter import Reporter
from pexp.model.model import Model
from pexp.model.subdomain import Subdomain
from pexp.output import log
from pexp.output.console import Console
from pexp.output.frames import remove_frames, write_mesh
from pexp.output.recorder import Recorder
from pexp.output.spectra import write_spectra
from pexp.output.summary import summarize, write_summary
from pexp.parallel.communicator import Communicator
from pexp.partition.inspection import idle_freedoms
from pexp.partition.storage import read_subdomain, stored_warnings, write_partition
from pexp.partition.subdomains import Partition
from pexp.simd.kernels import compilation
from pexp.solver.solver import GO_ON, SAVE, STOP, Sample, Solver
from pexp.solver.stopwatch import Stopwatch
from pexp.solver.watchers import build_watchers


class Job:
    def __init__(
        self, options: Options, communicator: Communicator, console: Console, interruptions: Interruptions | None = None
    ) -> None:
        self._options, self._communicator, self._reporter = options, communicator, Reporter(console)
        self._interruptions, self._checkpoints = interruptions or Interruptions(), Checkpoints(options, communicator)
        self._held = contextlib.ExitStack()
        self._model: list[Model] = []  # these two are handed on, so that their memory is freed
        self._subdomain: list[Subdomain] = []

    def execute(self) -> dict[str, Any]:
        """Run or check the model, and return the summary. All ranks raise the same DeckError or SolutionError."""
        stopwatch, self._compiled_before, reporter = Stopwatch(), compilation.seconds, self._reporter
        compilation.announce = lambda kernel: reporter.console.say(f"Compiling, once for this machine: {kernel}")
        with self._held:
            self._communicator.on_root(self._read)
            start, warnings = self._checkpoints.find_start()
            self._communicator.on_root(lambda: self._prepare(start, warnings))
            subdomain = self._load_subdomain()
            solver, fields, histories = (
                Solver(subdomain, self._communicator, stopwatch),
                subdomain.model.fields,
                subdomain.model.histories,
            )
            self._held.callback(solver.assembly.close)
            solver.watchers = build_watchers(solver, subdomain.model)
            spectra = subdomain.model.spectra
            del subdomain
            if start:
                reporter.warn(*self._checkpoints.restore(solver, start))
                reporter.tell(
                    f"Going on from {start.path}: time {solver.clock.time:.6g}, increment {solver.increments}"
                )
            reporter.start(solver, self._options.check)
            if self._options.check:
                stopwatch.lap("setup")
                return self._conclude(solver, "checked")
            recorder = Recorder(
                solver,
                self._options.stem,
                fields,
                histories,
                start.figures["recorder"] if start and start.own else None,
            )
            _release_freed_memory()
            stopwatch.lap("setup")
            try:
                status = self._integrate(solver, recorder)
            except SolutionError as error:
                reporter.log.write(f"\nError: {error}")
                recorder.close()
                self._conclude(solver, "failed")
                raise
            recorder.close()
            if spectra and status == "finished":
                files = self._options.file(".srs.csv"), self._options.file(".his.xml")
                self._communicator.on_root(lambda: write_spectra(*files, spectra))
            stopwatch.lap("output")
            return self._conclude(solver, status)

    def _read(self) -> None:
        model = read_input(self._options)
        if not self._options.check:
            require_runnable(model, self._options)
        self._held.enter_context(claim_files(self._options))
        self._checkpoints.choose(model)
        self._model.append(model)

    def _prepare(self, start: Start | None, warnings: list[str]) -> None:
        """From here on the files of an earlier run are replaced."""
        options, ranks, reporter, resumes = (
            self._options,
            self._communicator.size,
            self._reporter,
            bool(start and start.own),
        )
        if not options.check:
            self._checkpoints.drop_after(start)
        model = store_translation(self._model, options)
        for ending in (".summary.json", *[".srs.csv"] * (not options.check)):
            options.file(ending).unlink(missing_ok=True)
        reporter.open(options.file(".out"), options.deck, model, resumes)
        self._held.callback(reporter.log.close)
        reporter.warnings += start.figures["warnings"] if start and resumes else []
        reporter.warn(*warnings, *model.warnings, *idle_freedoms(model))
        if not options.check:
            if not resumes:
                remove_frames(options.stem)
            write_mesh(options.stem, model.mesh)
        mark = self._checkpoints.marks["all"]
        found = stored_warnings(options.file(".part.h5"), ranks, mark) if ranks > 1 else None
        if found is None:
            partition = Partition(model, ranks)
            found = partition.warnings
            self._subdomain.append(partition.subdomain(0)) if ranks == 1 else write_partition(
                options.file(".part.h5"), partition, mark
            )
        reporter.warn(*found)

    def _load_subdomain(self) -> Subdomain:
        _release_freed_memory()
        if self._subdomain:
            return self._subdomain.pop()
        with self._communicator.together():
            return read_subdomain(self._options.file(".part.h5"), self._communicator.rank)

    def _integrate(self, solver: Solver, recorder: Recorder) -> str:
        interruptions, reporter = self._interruptions, self._reporter
        interruptions.set_limits(self._options, solver.controls.checkpoint_seconds, solver.increments)

        def urgency(increment: int) -> int:
            return STOP if interruptions.wants_stop(increment) else SAVE if interruptions.wants_checkpoint() else GO_ON

        try:
            for event in solver.run(urgency):
                reporter.pass_on_news(solver)
                if isinstance(event, Sample):
                    recorder.record(event)
                    reporter.sample(solver, event)
                    continue
                began = monotonic()
                self._checkpoints.write(
                    solver, event.is_scheduled, {"recorder": recorder.state(), "warnings": reporter.warnings}
                )
                interruptions.note_saving(monotonic() - began)
                if event.urgency == STOP and not solver.has_ended:
                    return "stopped"
        finally:
            reporter.console.end_progress()
        return "finished"

    def _conclude(self, solver: Solver, status: str) -> dict[str, Any]:
        reporter = self._reporter
        reporter.end(solver)
        summary = summarize(solver, status, reporter.warnings, self._compiled_before)
        reporter.log.write(log.table("Timings", ["phase", "seconds"], summary["seconds"].items()))
        self._communicator.on_root(lambda: write_summary(self._options.file(".summary.json"), summary))
        if status in ("finished", "failed"):
            self._checkpoints.close(status)
        if status == "checked":
            reporter.tell("The model passed the check.")
        elif status == "stopped":
            reason = next(filter(None, self._communicator.allgather(self._interruptions.reason)))
            reporter.tell(
                f"Stopped by {reason} at time {solver.clock.time:.6g}, with a checkpoint. Go on with --resume."
            )
        elif status == "finished":
            took = f"{solver.increments} increments in {summary['seconds']['loop']:.3g} s"
            reporter.tell(f"Finished: {took}. The results are in {self._options.file('.vtkhdf')}")
        return summary


def _release_freed_memory() -> None:
    """glibc keeps what set-up has freed unless it is asked to give it back."""
    with contextlib.suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
