"""Decks from other pre-processors. They are not the project's: PEXP_REAL_DECKS names their folder."""

import os
from pathlib import Path

import numpy as np
import pytest

import real_decks
from support.jobs import command, summary

FOLDER = Path(os.environ.get("PEXP_REAL_DECKS", Path(__file__).parents[3] / "shared" / "decks"))
DECKS = real_decks.listed(FOLDER) if (FOLDER / "expected.json").exists() else {}
pytestmark = pytest.mark.skipif(not DECKS, reason="the third-party decks are absent: set PEXP_REAL_DECKS")


@pytest.mark.validation
@pytest.mark.parametrize("name", DECKS)
def test_check_gives_the_mass_and_its_centre(name, tmp_path):
    deck = DECKS[name]
    command(FOLDER / deck["path"], "--check", "-o", tmp_path)
    found = summary(tmp_path, Path(deck["path"]).stem)
    assert (found["grids"], found["elements"]) == (deck["grids"], deck["elements"])
    assert found["mass"] == pytest.approx(deck["mass"] * deck["wtmass"], rel=0.005)
    assert found["center_of_mass"] == pytest.approx(deck["cg"], abs=0.005 * np.linalg.norm(deck["cg"]) + 1e-9)


@pytest.mark.parametrize("name", DECKS)
def test_the_deck_is_read(name):
    model = real_decks.read_deck(FOLDER / DECKS[name]["path"])
    assert len(model.mesh.element_ids()) == DECKS[name]["elements"]


@pytest.mark.validation
@pytest.mark.parametrize("name", [name for name, deck in DECKS.items() if "reference" in deck])
def test_answers_are_the_other_solvers(name, tmp_path):
    """Two decks depend on their mesh, and meet their references when it is halved: see docs/verification.md."""
    for reference, value in real_decks.answers(FOLDER, name, tmp_path, name in ("femap_wingbox", "transient_mixed")):
        assert value == pytest.approx(reference["value"], rel=0.05)
