import csv
import io
import json
import os
import pty
import re
import signal
import subprocess
import sys

import pytest

import families
import qualsim
from helpers import EXAMPLES, QUALSIM, SPECS, cli

LIFTS, HARD = EXAMPLES / "lifts.qs", families.balls(12)


@pytest.mark.parametrize(
    ("arguments", "stdin", "status", "printed"),
    [
        (["solve", LIFTS], None, 0, "[1..4]*"),
        (["solve", SPECS / "fenced-ship.qs"], None, 1, "qualsim explain"),
        (["solve", LIFTS, "--max-length", 3], None, 3, "Lengths 1 to 3 are ruled out"),
        (["solve", "-"], "flags p\nrequire q", 2, "<stdin>:2:9: unknown flag"),
        (["solve", "none.qs"], None, 2, "none.qs: cannot read"),
        (["solve", EXAMPLES], None, 2, "cannot read"),
        (["solve", LIFTS, "--engine", "z3"], None, 2, "z3"),
        (["solve", LIFTS, "--json", "--csv"], None, 2, "choose one"),
        (["solve", LIFTS, "--timeout", "nan"], None, 2, "time limit"),
        (
            ["solve", LIFTS, "--count", 50, "--max-length", 4],
            None,
            0,
            "length limit came after 4 simulations",
        ),
        (["solve", LIFTS, "--stats"], None, 0, "search nodes"),
        (["ltl", "-"], "G p & F ~p", 1, "Impossible"),
        (["check", EXAMPLES / "patrol.qs"], None, 0, "never_in_two_rooms: holds"),
        (["check", "-"], "flags p claim c: p", 1, "c: fails"),
        (["check", SPECS / "fenced-ship.qs"], None, 1, "The spec itself is impossible"),
        (["explain", SPECS / "fenced-ship.qs"], None, 0, "require fence"),
        (["explain", LIFTS], None, 0, "no conflict"),
        (["envision", LIFTS, "--dot"], None, 0, "digraph"),
        (["envision", LIFTS, "--max-stages", 2], None, 3, "incomplete"),
        (["network", "rcc8", EXAMPLES / "regions.csp", "--minimal"], None, 0, "0 2 ( inside )"),
        (["verify", "-", "-"], "", 2, "standard input"),
        (["draw", LIFTS, "-o", "x.png"], None, 2, ".svg or .html"),
        (["draw", SPECS / "fenced-ship.qs", "-o", "x.svg"], None, 1, "nothing to draw"),
        (["calculi", "rcc5"], None, 0, "part-of ; part-of: part-of"),
        (["examples"], None, 0, "juggling.qs"),
        (["examples", "jugling"], None, 2, "did you mean 'juggling.qs'"),
        (["doctor", "--engine", "clpfd"], None, 0, "clpfd: ok"),
        (["--version"], None, 0, qualsim.__version__),
    ],
)
def test_exit_statuses(arguments, stdin, status, printed, tmp_path):
    done = cli(*arguments, stdin=stdin, cwd=tmp_path)
    assert done.returncode == status
    assert printed in done.stdout + done.stderr
    assert not list(tmp_path.iterdir())


def test_json_is_the_librarys_and_passes_the_checker(engine):
    printed = cli("solve", LIFTS, "--json", "--engine", engine).stdout
    assert printed == qualsim.solve(LIFTS, engine=engine).to_json() + "\n"
    result = json.loads(printed)
    assert list(result) == [
        "format",
        "status",
        "engine",
        "length",
        "loop_start",
        "states",
        "changes",
        "shortest",
        "ruled_out",
    ]
    assert [entry[:2] for entry in result["states"][0]["relations"]["Height"]] == [
        ["left", "right"],
        ["left", "landing"],
        ["right", "landing"],
    ]
    assert cli("verify", LIFTS, "-", stdin=printed).returncode == 0
    done = cli(
        "verify", LIFTS, "-", stdin=json.dumps({"states": result["states"][:1], "loop_start": 1})
    )
    assert done.returncode == 1
    assert "both_rise (line 8) fails at state 1, with lift =" in done.stdout


def test_count_prints_one_object_a_line():
    lines = cli("solve", LIFTS, "--json", "--count", 6).stdout.splitlines()
    assert [json.loads(line)["length"] for line in lines] == [4, 4, 4, 4, 5, 5]
    assert len(set(lines)) == 6


def test_csv_has_the_records_and_no_formulas():
    text = 'objects O = "=1+1", "@x,y" aspect S: size require S["=1+1", "@x,y"] = ='
    header, row = csv.reader(io.StringIO(cli("solve", "-", "--csv", stdin=text).stdout))
    assert header == list(qualsim.solve(qualsim.parse(text)).simulation.records()[0])
    assert row == ["1", "True", "S", "'=1+1", "'@x,y", "=", "", ""]


def test_warnings_go_to_standard_error():
    done = cli("solve", "-", "--json", stdin="flags p, q require always p -> q")
    assert json.loads(done.stdout)["status"] == "found"
    assert "<stdin>:1:20: warning" in done.stderr


def test_the_time_limit_reports_what_is_ruled_out(engine):
    done = cli("solve", "-", "--timeout", 3, "--json", "--engine", engine, stdin=HARD)
    result = json.loads(done.stdout)
    assert (done.returncode, result["status"], result["stopped_by"]) == (3, "unknown", "time limit")
    assert result["ruled_out"] < 35


def test_a_terminal_shows_progress_and_ctrl_c_reports_what_is_ruled_out(engine, tmp_path):
    (tmp_path / "hard.qs").write_text(HARD)
    ours, theirs = pty.openpty()
    command = [*QUALSIM, "solve", tmp_path / "hard.qs", "--engine", engine]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=theirs,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(theirs)
        shown = ""
        while not re.search(r"bound ([3-9]|\d\d), [\d.]+ s, [\d,]+ search nodes", shown):
            shown += os.read(ours, 1000).decode()
        process.send_signal(signal.SIGINT)
        printed = process.communicate(timeout=60)[0]
    os.close(ours)
    assert process.returncode == 130
    assert re.search(r"interrupted.*\nLengths 1 to \d+ are ruled out", printed)


def test_a_terminal_that_is_not_utf_8():
    done = cli(
        "solve", "-", stdin="flags Ω require Ω", env={"PYTHONIOENCODING": "ascii", "LC_ALL": "C"}
    )
    assert (done.returncode, "\\u03a9 = true" in done.stdout) == (0, True)


@pytest.mark.parametrize(
    "arguments", [["solve", LIFTS, "--count", "100000"], ["goals", LIFTS, "--length", "50"]]
)
def test_a_closed_pipe(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [*QUALSIM, *arguments], stdout=writer, stderr=subprocess.PIPE, timeout=120, check=False
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


def test_without_janus_sat_is_used_unless_clpfd_was_named():
    code = (
        "import sys; sys.modules['janus_swi'] = None; from qualsim_cli.__main__ import main; main()"
    )
    command = [sys.executable, "-c", code, "solve", LIFTS, "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["engine"] == "sat"
    assert ("qualsim setup" in done.stderr, done.stderr.count("\n")) == (True, 1)
    named = subprocess.run(
        [*command, "--engine", "clpfd"], capture_output=True, text=True, check=False
    )
    assert (named.returncode, named.stdout) == (4, "")


def test_a_wrong_prolog_home_aborts_nothing(tmp_path):
    wrong = {"SWI_HOME_DIR": str(tmp_path)}
    assert json.loads(cli("solve", LIFTS, "--json", env=wrong).stdout)["engine"] == "clpfd"
    assert cli("doctor", env=wrong).returncode == 0


def test_copying_examples_replaces_nothing(tmp_path):
    assert cli("examples", "lifts", "--copy", tmp_path / "my work").returncode == 0
    assert qualsim.solve(tmp_path / "my work/lifts.qs").status == "found"
    (tmp_path / "my work/lifts.qs").write_text("mine")
    assert cli("examples", "--copy", tmp_path / "my work").returncode == 2
    assert (tmp_path / "my work/lifts.qs").read_text() == "mine"


def test_shell_completion():
    done = cli(
        env={"_QUALSIM_COMPLETE": "complete_bash", "COMP_WORDS": "qualsim env", "COMP_CWORD": "1"}
    )
    assert done.stdout.split() == ["envision"]
