"""Input that would take for ever, or all memory, is refused at once; and so is all that fuzzing has found."""

import resource
import subprocess
import sys
from pathlib import Path

import pytest

import pexp
from pexp.deck.reader import read_deck
from pexp.model.storage import read_model, write_model
from support.jobs import cube, read, write

SEEDS = Path(__file__).with_name("seeds")
HUGE = 10**17
LIMITS = {
    "includes itself": {"model.nas": cube(bulk="INCLUDE 'a'"), "a": "INCLUDE 'b'", "b": "INCLUDE 'a'"},
    "32 deep": {"model.nas": cube(bulk="INCLUDE '0'")} | {str(k): f"INCLUDE '{k + 1}'" for k in range(40)},
    "in all": {"model.nas": cube(bulk="INCLUDE '0'"), "20": ""}
    | {str(k): f"INCLUDE '{k + 1}'\n" * 9 for k in range(20)},
    "longer than": {"model.nas": cube(bulk="SPC1,1,1" + ",1" * 600_000)},
    "frames": {"model.nas": cube(frames=HUGE)},
    "replication": {"model.nas": cube(bulk=f"GRID,9\n=,*1\n={HUGE}")},
    "SPOINT": {"model.nas": cube(bulk=f"SPOINT,100,THRU,{HUGE}")},
    "increments": {"model.nas": cube(duration=1e12)},
}


def capped(*arguments):
    """In 2 GB and a minute."""

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    return subprocess.run([sys.executable, "-m", "pexp", *arguments], capture_output=True, text=True, preexec_fn=cap)


@pytest.mark.parametrize("words", LIMITS)
def test_a_limit_is_refused_by_name(words, tmp_path):
    for name, text in LIMITS[words].items():
        write(tmp_path, text, name)
    done = capped(tmp_path / "model.nas")
    assert (done.returncode, words in done.stderr, len(done.stderr.splitlines())) == (2, True, 1), done.stderr


def test_a_vast_range_costs_nothing(tmp_path):
    text = cube(f"SPC=1\nSET 1=1 THRU {HUGE}\nXYPLOT,1,GRID,DISPL", f"SPC1,1,123,1,THRU,{HUGE}")
    assert capped("translate", write(tmp_path, text)).returncode == 0


@pytest.mark.parametrize("entity", ['SYSTEM "secret.txt"', '"' + "x" * 100 + '"'])
def test_xml_entities_are_not_expanded(entity, tmp_path):
    write(tmp_path, "the secret", "secret.txt")
    write_model(read(tmp_path, cube("TITLE = here")), tmp_path / "model")
    path = tmp_path / "model.inp.xml"
    path.write_text(
        path.read_text().replace("<model", f"<!DOCTYPE model [<!ENTITY e {entity}>]><model").replace(">here<", ">&e;<")
    )
    assert read_model(path).title == ""


@pytest.mark.parametrize("seed", sorted(SEEDS.glob("*.nas")), ids=lambda path: path.stem)
def test_the_seeds_of_fuzzing_are_sound(seed):
    assert len(read_deck(seed).parts) > 1


FOUND = [
    ("frame", "PBEAM,2,1,0.1,0.01", "PBEAM,2,1,0.1,1.E99"),
    ("frame", "+,0.2,0.1,0.01", "+,1.E99,0.1,0.01"),
    ("contact", "\nGRID,", "\n$"),
    ("frame", "CGAP,7,7", "CGAP,1,7"),
]


@pytest.mark.parametrize(("seed", "old", "new"), FOUND)
def test_what_fuzzing_has_found(seed, old, new, tmp_path):
    with pytest.raises(pexp.DeckError, match=r"model\.nas"):
        read(tmp_path, (SEEDS / f"{seed}.nas").read_text().replace(old, new))
