import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.formula import CNF
from pysat.solvers import Solver

import oracles
import qualsim
from helpers import EXAMPLES, ROOT, hostile_spec, swipl


def run(tmp_path, spec, length, **options):
    (tmp_path / "goals.pl").write_text(qualsim.goals(spec, length, **options), encoding="utf-8")
    done = swipl(tmp_path / "goals.pl")
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize(
    ("name", "length", "options", "expected"),
    [
        ("juggling", 8, {}, "[1..2][3..8]*"),
        ("navigation", 13, {"translation": "array"}, "[1..13]*"),
        ("patrol", 14, {"heuristic": "subclass"}, "[1..14]*"),
        ("furniture", 11, {"finite": True, "translation": "array"}, "finite path of length 11"),
        ("lifts", 4, {"heuristic": "first-fail"}, "[1..4]*"),
    ],
)
def test_plain_swipl_runs_the_goals(tmp_path, name, length, options, expected):
    spec = qualsim.load(EXAMPLES / f"{name}.qs")
    assert expected in run(tmp_path, spec, length, **options)
    assert (
        run(tmp_path, spec, length - 1, **options)
        == f"There is no simulation of length {length - 1}.\n"
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("flags p require p and not p", "no simulation"),
        ("require true", "loop start 1"),
        ("flags table, main require X (F (table & X main))", "table = true"),
    ],
)
def test_the_smallest_networks_run_too(tmp_path, text, expected):
    for translation in ("unravel", "array"):
        for plain in (False, True):
            assert expected in run(
                tmp_path, qualsim.parse(text), 2, translation=translation, plain=plain
            )


def test_the_plain_program_solves_navigation_with_public_constraints(tmp_path):
    spec = qualsim.load(EXAMPLES / "navigation.qs")
    plain, own = run(tmp_path, spec, 13, plain=True), run(tmp_path, spec, 13)
    assert [line.partition(" = ")[0] for line in plain.split("\n")] == [
        line.partition(" = ")[0] for line in own.split("\n")
    ]
    text = qualsim.goals(spec, 13, plain=True)
    assert "tuples_in([[Q_ship_buoy_a_1, Q_ship_buoy_a_2]]" in text
    assert "clpfd:" not in text
    assert text.partition("The rest is the same")[2].count("\n") < 170


def printed_trace(spec, printed):
    """What a program printed, as JSON has it."""
    head, *blocks = re.split(r"(?m)^State \d+\n", printed)
    start = re.search(r"loop start (\d+)", head)
    states = []
    for block in blocks:
        facts = dict(re.findall(r"(?m)^  (.*?) = (.*)$", head + block))
        relations = {q: [] for q in spec.aspects}
        for q, a, b in spec.vocabulary.pairs:
            relations[q].append([a, b, facts[f"{q}[{a}, {b}]"]])
        flags = [flag for flag in spec.flags if facts[flag] == "true"]
        values = {name: facts[name] for name in spec.vocabulary.variables}
        states.append({"relations": relations, "flags": flags, "values": values})
    return {"states": states, "loop_start": start and int(start[1])}


@pytest.mark.parametrize("finite", [False, True])
@settings(max_examples=settings.default.max_examples // 5)
@given(st.data(), st.sampled_from(["unravel", "array"]), st.integers(2, 4))
def test_both_programs_agree_with_the_engine(tmp_path, finite, data, translation, length):
    spec = oracles.spec_of(*data.draw(oracles.cases(finite)))
    clauses = CNF(from_string=qualsim.goals(spec, length, engine="sat", finite=finite)).clauses
    with Solver(bootstrap_with=clauses) as solver:
        expected = solver.solve()
    shortest = qualsim.solve(spec, finite=finite, max_length=length).simulation
    assert expected == bool(shortest) or (finite and shortest.length < length)
    for plain in (True, False):
        printed = run(tmp_path, spec, length, finite=finite, translation=translation, plain=plain)
        assert printed.startswith("A ") == expected
        assert not expected or qualsim.verify(spec, printed_trace(spec, printed))


def test_goals_stand_under_their_statement():
    program = qualsim.goals(EXAMPLES / "juggling.qs", length=2)
    section = program.partition("% require start (line 29)\n")[2].partition("\n\n")[0]
    assert "any_of([Q_left_hand_ball1_1 in [meet]])" in section


@pytest.mark.parametrize("plain", [False, True])
def test_names_stay_names(tmp_path, plain):
    printed = run(tmp_path, hostile_spec(), 2, plain=plain)
    assert "[it's, a),halt,(b] = meet" in printed
    assert "Ωμέγα" in printed


@pytest.mark.parametrize("translation", ["unravel", "array"])
def test_dimacs_has_the_same_answers_and_a_legend(translation):
    for length, expected in ((12, False), (13, True)):
        text = qualsim.goals(
            EXAMPLES / "navigation.qs", length, engine="sat", translation=translation
        )
        clauses = CNF(from_string=text).clauses
        assert f" {len(clauses)}\n" in text.partition("\np cnf")[2][:20]
        with Solver(bootstrap_with=clauses) as solver:
            assert solver.solve() == expected
            [line] = [
                line
                for line in text.split("\n")
                if line.endswith(" Q[ship, buoy_c] = S in state 1")
            ]
            assert not expected or int(line.split()[1]) in solver.get_model()


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("tests/prolog/*.plt")), ids=lambda path: path.stem
)
def test_plunit(path):
    done = swipl("--on-warning=status", "--on-error=status", "-g", "run_tests", "-t", "halt", path)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "passed" in done.stdout + done.stderr


def test_the_prolog_modules_load_without_warnings():
    files = sorted(map(str, ROOT.glob("prolog/*.pl")))
    loading = f"forall(member(F, {files}), use_module(F, []))"
    done = swipl("-q", "-g", "set_prolog_gc_thread(false)", "-g", loading, "-t", "halt")
    assert (done.returncode, done.stderr) == (0, "")
