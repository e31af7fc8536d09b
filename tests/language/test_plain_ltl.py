"""Plain LTL as people write it, by qualsim's own rules and by those of other tools."""

import json
import time

import pytest

import qualsim
from helpers import cli, counter, parse_ltl
from qualsim.base.clock import Clock
from qualsim.logic.grounding import Grounder

CASES = [
    ("GFa & G !a", "", 0, "GFa is read as a flag"),
    ("GFa & G !a", "--dialect spot", 1, ""),
    ("G(ask -> Fgrant) & ask & G !grant", "--dialect spot", 1, ""),
    ("GF a & FG!a", "", 1, ""),
    ("GF(a)", "", 0, ""),
    ("Xu & X !u", "--dialect black", 0, ""),
    ("last & X p", "--finite", 0, "last is read as a flag"),
    ("last & X p", "--finite --dialect ltlf", 1, ""),
    ("F ff", "", 0, "ff is read as a flag"),
    ("p̅ ∧ p", "--dialect spot", 1, ""),
    ("G X p", "--finite", 1, "weak next"),
    ("G X p", "--finite --dialect spot", 0, "1 state"),
    ("X[!] a", "--finite --dialect spot", 0, "2 states"),
    ("G wX p", "--finite", 0, "1 state"),
    ("G(a -> WX(b)) & a", "--finite", 0, "1 state"),
    ("N a", "--finite", 0, "1 state"),
    ("!p & (p & q -> r)", "", 0, ""),
    ("!p & (p & q -> r)", "--dialect black", 1, ""),
    ("(a U b U c) & !((a U b) U c)", "--dialect black", 1, ""),
    ("ltl answered { [] (p -> <> q) }", "--dialect spin", 0, ""),
    ("LTLSPEC G (m.busy -> F ack[0]); -- answered", "--dialect smv", 0, ""),
    ("G (m.busy -> F ack[0])", "", 2, "double quotes, or pick --dialect"),
    ("G (mode = busy -> F mode = idle)", "", 2, "comparison as one flag"),
    ("G ask -> F grant", "", 0, "first state only"),
    ("G !p & (p M q)", "", 1, ""),
    ("(a V b) & !b", "", 1, ""),
    ("(a xor b) & (a ^ !b)", "", 1, ""),
    ("(p /\\ q) \\/ r", "", 0, ""),
    ("always (p implies eventually q)", "", 0, ""),
    ("F g\nG r", "", 0, "g is read as an operator"),
    ("G a\nF b", "", 2, "--each-line"),
    ("G a\nF b & G !b", "--each-line", 1, "Found"),
    ("Y & S & O & H & M & V & N", "", 0, ""),
]


@pytest.mark.parametrize(("formula", "options", "status", "said"), CASES)
def test_formulas_that_people_write(formula, options, status, said):
    done = cli("ltl", "-f", formula, *options.split(), "--engine", "sat")
    assert done.returncode == status
    assert said in done.stdout + done.stderr
    assert said or not done.stderr


def same(dialect, written, meant):
    first, second = parse_ltl(written, dialect), parse_ltl(meant)
    both = parse_ltl(" & ".join(f'"{flag}"' for flag in ("p", *first.flags, *second.flags)))
    grounder = Grounder(both, True, Clock())
    return grounder.statement(first.rules[0]) == grounder.statement(second.rules[0])


@pytest.mark.parametrize(
    ("dialect", "written", "meant"),
    [
        (None, "GF a & XX(b)", "G F a & X X b"),
        (None, "Y a S Z b T O H c", "(previously a) since not (not (not Y not b) S not O H c)"),
        (None, "F[1..2] a & G[0,1] b & X[2] c", "X (a | X a) & b & wX b & X X c"),
        (None, "Y Y & S S S & N N", '(Y "Y") & ("S" since "S") & wX "N"'),
        ("spot", "a -> b <-> c", "a -> (b <-> c)"),
        ("spot", "a | b xor c & d", "a | (b xor (c & d))"),
        ("spot", "a U b M c", "a U (b M c)"),
        ("spot", "FOO + F1 * aUb /* c */", 'F OO | ("F1" & aUb)'),
        ("spot", "a=0 & b=1 & ā & FALSE", "false"),
        ("spot", "Xa & X[2!]b & ()c", "wX a & X X b & wX c"),
        ("spot", "F[2..]a", "wX wX F a"),
        ("spot", "F[1..2]a & G[1..2!]b", "(F[1..2] a | wX wX false) & G[1..2] b & X X true"),
        ("black", "a | b & c -> d <-> e", "a | (b & ((c -> d) <-> e))"),
        ("black", "NOT {a b} AND Xu THEN wX True", '!"a b" & ("Xu" -> wX true)'),
        ("black", "False & a U b | c", "false & ((a U b) | c)"),
        ("black", "a & b | c U d & e", "(a & b) | ((c U d) & e)"),
        ("black", "a S b U c", "(a S b) U c"),
        ("spin", "ltl { always a until b implies c -> G } // d", '((G a U b) -> c) -> "G"'),
        ("spin", "a V b U c && proc@here", '((a R b) U c) & "proc@here"'),
        ("smv", "LTLSPEC NAME n := a <-> b -> c xor d | e;", "(a <-> b) -> ((c xor d) | e)"),
        ("smv", "a U b V c & Y x.y[1] xnor TRUE", '(((a U b) R c) & Y "x.y[1]") <-> true'),
        ("ltlf", "a -> b -> c", "(a -> b) -> c"),
        ("ltlf", "a <-> b <-> c", "a & b & c | !(a | b | c)"),
        ("ltlf", "a R b U c U GF(d) & WX(LAST)", "((a R b) U (c U G F d)) & wX wX false"),
    ],
)
def test_a_dialect_reads_as_its_tool_does(dialect, written, meant):
    assert same(dialect, written, meant)


@pytest.mark.parametrize(
    ("formula", "warning"),
    [
        ("a U b U c", "group a chain"),
        ("a -> b -> c", "group a chain"),
        ("a | b xor c", "group a chain"),
        ("p̅ & p", "for a negation"),
        ("a U (b U c) & (a -> b) -> c", None),
        ('"GFa" & "last"', None),
    ],
)
def test_a_warning_where_tools_disagree(formula, warning):
    found = qualsim.warnings(parse_ltl(formula))
    assert [warning in slip.message for slip in found] == [True] * bool(warning)


def test_each_line_from_python():
    results = qualsim.ltl_each(
        "# two formulas\nGFa & G!a\n\nFb\n".replace("# two formulas", "/* two */"), dialect="spot"
    )
    assert [(r.status, r.spec.statements[0].line) for r in results] == [
        ("impossible", 2),
        ("found", 4),
    ]


def test_an_ltl_file_is_a_spec_for_verify(tmp_path):
    (tmp_path / "f.ltl").write_text("G (ask -> F grant)")
    for last, status in (("grant", 0), ("other", 1)):
        trace = {"loop_start": 2, "states": [{"flags": ["ask", "other"]}, {"flags": [last]}]}
        assert cli("verify", tmp_path / "f.ltl", "-", stdin=json.dumps(trace)).returncode == status


def test_the_time_limit_covers_reading(monkeypatch):
    """With a clock that runs a thousand times too fast, reading does not come to the fault."""
    real = time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: 1000 * real())
    formula = " & ".join(f"(F p{i % 900} -> G p{i * 7 % 899})" for i in range(24_000)) + " $"
    result = qualsim.ltl(formula, timeout=1, engine="sat")
    assert (result.status, result.stopped_by) == ("unknown", "time limit")


def test_a_longer_simulation_that_is_known_to_exist_is_reported():
    result = qualsim.solve(qualsim.parse(counter(5)), max_length=20, engine="sat")
    assert (result.status, result.to_dict()["exists"]) == ("unknown", True)
    assert "A longer simulation is known to exist" in str(result)
