"""A fault is named by file, line, entry and field; what cannot change the answer is only listed."""

import pytest

from support.jobs import cube, problems, read, write

SHELL = "PSHELL,2,1,0.1,1\n"
FAULTS = [
    ("", "GRID,9,,1.0.0", "GRID 9, field X1: '1.0.0' is not a number"),
    ("", "GRID,9,,NAN", "field X1"),
    ("", "GRID,1,,5.", "GRID 1, field ID: grid 1 is already defined"),
    ("", "GRID,9,4", "field CP: there is no coordinate system 4"),
    ("", "GRID,9,,0.,0.,0.,,7", "field PS"),
    ("", "GRID,9\n+,1.", "past the entry's last field"),
    ("", "GRID 9 0 1. 2.", "more than a name"),
    ("", "GRID,9,5\nCORD2R,5,5,0.,0.,0.,0.,0.,1.\n+,1.", "defined through itself"),
    ("", "GRID,9,5\nCORD2R,5,,0.,0.,0.,0.,0.,1.\n+,0.,0.,2.", "in line"),
    ("", "CHEXA,2,1,1,2,3,4,5,6\n+,7,99", "CHEXA 2, field G8: there is no grid 99"),
    ("", "CHEXA,1,1,1,2,3,4,5,6\n+,7,8", "element 1 is already defined"),
    ("", "CHEXA,2,7,1,2,3,4,5,6\n+,7,8", "field PID: there is no property 7"),
    ("", "CHEXA,2,1,1,2,3,4,5,6\n+,7,8,1", "mid-side"),
    ("", "CHEXA,2,1,1,2,3,4,1,2\n+,3,4", "no volume"),
    ("", "CHEXA,2,1,1,2,3,4,7,8\n+,5,6", "twisted"),
    ("", "CQUAD4,2,1,1,2,3,4", "Give a PSHELL"),
    ("", SHELL + "CQUAD4,2,2,1,2,4,3", "180 degrees"),
    ("", "PSHELL,2,1,,1\nCQUAD4,2,2,1,2,3,4", "no thickness"),
    ("", "PSHELL,2,1,0.1\nCQUAD4,2,2,1,2,3,4,,0.2", "field ZOFFS"),
    ("", "PSHELL,2,5,0.1\nCQUAD4,2,2,1,2,3,4\nMAT1,5,1.,,0.3", "MAT1 5, field RHO"),
    ("", "PSHELL,2,5,0.1\nCQUAD4,2,2,1,2,3,4\nMAT1,5,1.,,0.5,1.", "MAT1 5, field NU"),
    ("", "PSHELL,2,5,0.1\nCQUAD4,2,2,1,2,3,4\nMAT3,5,1.", "MAT3 5: this entry is not supported"),
    ("", "MATS1,1,,PLASTIC,0.,2,1,10.", "field YF"),
    ("", "MATS1,1,,NLELAST,0.,1,1,10.", "field TYPE"),
    ("", "MATS1,1,,PLASTIC", "field LIMIT1"),
    ("", "MATS1,9,,PLASTIC,,,,1.", "there is no material 9"),
    ("", "MATS1,1,5\nTABLES1,5\n+,0.,0.,0.01,10.,0.011,20.,ENDT", "steeper than E"),
    ("", "CREEP,1", "CREEP 1: this entry is not supported"),
    ("", "CAXIF2,5,1,2", "CAXIF2 5: this entry is unknown or not supported"),
    ("", "PARAM,QUADFORM,QEPH", "'QEPH' is not supported. Give one of PHYSICAL"),
    ("", "PARAM,NIP,11", "1 to 10"),
    ("", "PARAM,INREL,-1", "would change the answer"),
    ("SPC=4", "", "SPC 4, field SID: there is no constraint set 4"),
    ("SPC=4", "SPC1,4,17,1", "field C"),
    ("SPC=4", "SPC1,4,1,100,THRU,999999999999", "there is no grid from 100"),
    ("LOAD=4", "LOAD,4,1.,1.,4", "combined from itself"),
    ("LOAD=4", "FORCE,4,1,,1.", "direction"),
    ("LOAD=4", "PLOAD4,4,1,1.,,,,1,2", "diagonal"),
    ("LOAD=4", "PLOADX1,4,1", "not supported"),
    ("LOAD=4", "SPCD,4,1,1,1.,1,1,2.", "two values"),
    ("DLOAD=3", "TLOAD1,3,4,,VELO,1.\nFORCE,4,1,,1.,1.", "needs SPCD"),
    ("DLOAD=3", "TLOAD1,3,4,,,5\nGRAV,4,,1.,1.\nTABLED1,5\n+,0.,0.,0.,1.,ENDT", "does not rise"),
    ("DLOAD=3", "TLOAD1,3,4,,,5\nGRAV,4,,1.,1.\nTABLED1,5\n+,0.,0.,1.,1.", "no ENDT"),
    ("IC=4", "INITVEL,4,9,1.,,,GRID", "there is no SET"),
    ("IC=4", "INITVEL,4,9,1.", "field TYPE"),
    ("K2GG=STIFF", "", "K2GG STIFF: this command is unknown or not supported"),
    ("SET 1=1\nXYPLOT,1,GRID,HEAT", "", "field VARIABLE"),
    ("", "INCLUDE 'absent.bdf'", "no such file"),
    ("", "INCLUDE 'model.nas'", "includes itself"),
]


@pytest.mark.parametrize(("case", "bulk", "words"), FAULTS, ids=[words for *_, words in FAULTS])
def test_one_fault_gives_one_message_and_writes_nothing(case, bulk, words, tmp_path):
    (message,) = problems(tmp_path, cube(case, bulk))
    assert words in message
    assert "model.nas, line " in message
    assert [path.name for path in tmp_path.iterdir()] == ["model.nas"]


def test_all_faults_come_in_one_pass_with_their_lines_and_repeats_are_counted(tmp_path):
    write(tmp_path, "$ a comment\nCHEXA,2,1,1,2,3,4,5,6\n+,7,99\n", "more.bdf")
    repeats = "".join(f"GRID,{id},,X\n" for id in range(100, 1100))
    text = cube("LOAD=4", f"INCLUDE 'more.bdf'\nFORCE,4,1,,A\n{repeats}")
    messages = "\n".join(problems(tmp_path, text))
    assert len(messages.splitlines()) == 3
    assert "more.bdf, line 3: CHEXA 2, field G8" in messages
    assert f"model.nas, line {text.splitlines().index('FORCE,4,1,,A') + 1}: FORCE 4, field F" in messages
    assert "(999 more like it)" in messages


@pytest.mark.parametrize("content", [b"", b"\x89PNG\0\0\1\2" * 3 + b"x" * 999, b"SOL 101\nCEND\nGRID,1\n"])
def test_files_that_are_no_deck(content, tmp_path):
    assert "model.nas" in problems(tmp_path, content)[0]


def test_what_cannot_change_the_answer_is_listed_once(tmp_path):
    model = read(tmp_path, cube("ECHO=NONE\nGPFORCE=ALL", "EIGRL,1\nEIGRL,2\nPARAM,POST,-1\nMAT3,7,1."))
    assert not model.warnings
    for name in ("ECHO", "GPFORCE", "EIGRL", "POST", "MAT3"):
        assert sum(name in note for note in model.notes) == 1


@pytest.mark.parametrize(
    ("case", "bulk", "words"),
    [
        ("", "FORCE,4,1,,1.,1.", "nothing selects"),
        ("", "INITVEL,4,,1.,,,ALLGRID", "nothing selects"),
        ("", "PARAM,WTMAS,0.1", "Is WTMASS meant?"),
        ("SPC=4", "SPC,4,1,1,0.1", "shock"),
    ],
)
def test_likely_mistakes_are_warned_of(case, bulk, words, tmp_path):
    (warning,) = read(tmp_path, cube(case, bulk)).warnings
    assert words in warning


def test_a_deck_without_time_controls_needs_a_duration(tmp_path):
    text = cube().replace("TSTEPNL=1", "SOL 101\nCEND")
    assert "--duration" in problems(tmp_path, text)[0]
    assert read(tmp_path, text, duration=2.0).steps[0].duration == 2.0
