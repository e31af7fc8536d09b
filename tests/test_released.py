"""What the releases wrote, read and offered. The files in stored/ never change."""

import hashlib
import json
import subprocess
import sys

import pytest

import qualsim
from helpers import ROOT, cli

STORED = ROOT / "tests/stored/format-1"
WITH_TRACKS = ROOT / "tests/stored/format-1-tracks"
# Keys whose values may be any of several right ones.
FREE = {"states", "loop_start", "proof", "violation", "stages", "moves", "engine", "longer"}


def assert_extends(new, old):
    """Every old key is there, with its old value."""
    if isinstance(old, dict):
        assert old.keys() <= new.keys()
        for key in old.keys() - FREE:
            assert_extends(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_extends(*pair)
    else:
        assert new == old


def test_a_program_for_the_whole_api_still_runs(engine):
    done = subprocess.run(
        [sys.executable, STORED / "program.py", engine], capture_output=True, text=True, check=False
    )
    assert (done.returncode, done.stdout) == (0, "interrupted\n"), done.stderr


ANSWERS = {
    "patrol": "solve patrol.qs",
    "cell": "solve cell.qs",
    "juggling-directions": "solve juggling-directions.qs",
    "furniture": "solve furniture.qs --finite",
    "fenced-ship": "solve fenced-ship.qs",
    "own-calculi": "solve own-calculi.qs",
    "new-words-as-flags": "solve new-words-as-flags.qs",
    "new-words-as-objects": "solve new-words-as-objects.qs",
    "new-words": "ltl new-words.ltl",
    "requests": "ltl requests.ltl",
    "lifts.count": "solve lifts.qs --count 3",
    "lifts.unknown": "solve lifts.qs --max-length 2",
    "navigation-claims.check": "check navigation-claims.qs --engine sat",
    "new-words-as-flags.check": "check new-words-as-flags.qs",
    "new-words-as-objects.check": "check new-words-as-objects.qs",
    "fenced-ship.explain": "explain fenced-ship.qs",
    "lifts.envision": "envision lifts.qs",
    "regions.network": "network rcc8 regions.csp --minimal",
    "lifts.verify": "verify lifts.qs lifts.json",
    "heights.calculi": "calculi heights.toml",
    "apart.calculi": "calculi apart.spec",
    "jumps.calculi": "calculi jumps.toml",
}


@pytest.mark.parametrize("name", ANSWERS)
def test_a_command_gives_the_stored_answer_and_its_traces_open(name):
    path, arguments = STORED / f"{name}.json", ANSWERS[name].split()
    printed = cli(*arguments, "--json", cwd=STORED).stdout
    for new, old in zip(printed.splitlines(), path.read_text().splitlines(), strict=True):
        assert_extends(json.loads(new), json.loads(old))
    if '"states": [{' in path.read_text():
        file = STORED / arguments[1]
        spec = qualsim.ltl(file).spec if arguments[0] == "ltl" else file
        assert qualsim.verify(spec, path).valid


@pytest.mark.parametrize(
    ("folder", "case", "digest"),
    [
        pytest.param(folder, case, digest, id=case)
        for folder in (STORED, WITH_TRACKS)
        for case, digest in json.loads((folder / "networks.json").read_text()).items()
    ],
)
def test_a_released_spec_gets_the_same_network(folder, case, digest):
    name, translation, paths = case.split()
    text = qualsim.goals(
        folder / name, 3, engine="sat", translation=translation, finite=paths == "finite"
    )
    assert hashlib.sha256(text[text.index("\np cnf") :].encode()).hexdigest()[:16] == digest


def test_a_released_spec_with_boxes_is_still_impossible(engine):
    """Networks with boxes may shrink, so their answers are pinned, and not their clauses."""
    assert qualsim.solve(WITH_TRACKS / "no-bay.qs", engine=engine).status == "impossible"


def test_a_program_for_boxes_and_recordings_still_runs(engine):
    program = [sys.executable, WITH_TRACKS / "program.py", engine]
    done = subprocess.run(program, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (0, "done\n"), done.stderr


@pytest.mark.parametrize(
    ("name", "command"), json.loads((WITH_TRACKS / "answers.json").read_text()).items()
)
def test_a_command_on_boxes_or_tracks_gives_the_stored_answer(name, command):
    path, arguments = WITH_TRACKS / name, command.split()
    printed = cli(*arguments, cwd=WITH_TRACKS).stdout
    for new, old in zip(printed.splitlines(), path.read_text().splitlines(), strict=True):
        new, old = json.loads(new), json.loads(old)
        assert_extends(new, old)
        if arguments[0] == "qualify":
            assert_extends(new["states"], old["states"])
    if arguments[0] != "qualify" and '"states": [{' in path.read_text():
        assert qualsim.verify(WITH_TRACKS / arguments[1], path).valid
        assert "<html" in qualsim.draw(WITH_TRACKS / arguments[1], path).to_html()
