"""Every example runs as it stands."""

import pytest

import examples
import pexp
from support.jobs import EXAMPLES, summary


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.nas")), ids=lambda path: path.stem)
def test_example_runs_cleanly(path, tmp_path):
    results = pexp.run(path, tmp_path)
    assert summary(tmp_path, path.stem)["warnings"] == []
    assert abs(results.energy["error"][-1]) < 0.02
    assert len(path.read_text().splitlines()) == len(examples.EXAMPLES[path.stem]().splitlines())
