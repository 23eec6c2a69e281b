"""translate, partition, compile and doctor."""

import os

import pexp
from support.jobs import EXAMPLES, bits, command, needs_mpi


def test_translate(tmp_path):
    command("translate", EXAMPLES / "beam.nas", "-o", tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["beam.inp.xml", "beam.tsm.h5", "beam.tsm.xml"]
    assert len(pexp.run(tmp_path / "beam.inp.xml").times) == 31


@needs_mpi
def test_a_job_uses_a_partition_made_beforehand_if_it_fits(tmp_path):
    report = command("partition", EXAMPLES / "taylor_bar.nas", "-o", tmp_path, "-n", 3).stdout
    assert all(word in report for word in ("Cut:", "Balance: the largest cost is 1.0", "Neighbours: at most 2"))
    made = (tmp_path / "taylor_bar.part.h5").stat().st_mtime_ns
    command(tmp_path / "taylor_bar.inp.xml", "-n", 3)
    assert (tmp_path / "taylor_bar.part.h5").stat().st_mtime_ns == made
    pexp.run(EXAMPLES / "taylor_bar.nas", tmp_path / "alone")
    assert bits(tmp_path, "taylor_bar") == bits(tmp_path / "alone", "taylor_bar")
    command(tmp_path / "taylor_bar.inp.xml", "-n", 3, "--duration", 1e-6)
    assert pexp.Results(tmp_path / "taylor_bar.vtkhdf").times[-1] == 1e-6


@needs_mpi
def test_after_compile_no_rank_compiles(tmp_path):
    environment = os.environ | {"PEXP_CACHE": str(tmp_path / "cache")}
    assert "Compiling" in command("compile", EXAMPLES / "beam.nas", env=environment).stdout
    kernels = set((tmp_path / "cache").glob("*.kernel"))
    command(EXAMPLES / "beam.nas", "-o", tmp_path, "-n", 2, env=environment)
    assert set((tmp_path / "cache").glob("*.kernel")) == kernels


def test_doctor():
    report = command("doctor").stdout
    assert all(word in report for word in ("MPI library", "Launcher", "Vector width", "Cache"))


@needs_mpi
def test_a_launcher_of_another_mpi_is_refused(tmp_path):
    done = command(EXAMPLES / "beam.nas", "-o", tmp_path, status=2, env=os.environ | {"PMI_SIZE": "4", "PMI_RANK": "0"})
    assert "The launcher started 4 ranks" in done.stderr
    assert not list(tmp_path.iterdir())
