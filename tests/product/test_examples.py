"""Every example runs as it stands. The longest are only started, unless in the validation run."""

import pytest

import examples
import pexp
from support.jobs import EXAMPLE_NAMES, EXAMPLES, command, summary
from support.marks import quick

LONG = ["cylindrical_bending", "square_cup", "tube"]


@pytest.mark.parametrize("name", quick(EXAMPLE_NAMES, *set(EXAMPLE_NAMES) - set(LONG)))
def test_example_runs_cleanly(name, tmp_path):
    path = EXAMPLES / f"{name}.nas"
    results = pexp.run(path, tmp_path)
    assert summary(tmp_path, name)["warnings"] == []
    assert abs(results.energy["error"][-1]) < 0.02
    assert len(path.read_text().splitlines()) == len(examples.EXAMPLES[name]().splitlines())


@pytest.mark.parametrize("name", LONG)
def test_a_long_example_starts_cleanly(name, tmp_path):
    command(EXAMPLES / f"{name}.nas", "-o", tmp_path, "--max-increments", 500, status=75)
    assert summary(tmp_path, name)["warnings"] == []
