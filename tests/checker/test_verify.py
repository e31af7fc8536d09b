import json

import pytest

import qualsim
from helpers import EXAMPLES, ROOT

SPEC = """objects Balls = a, b objects Hands = h aspect S: size flags up
link light: forall x in Balls. S[x, h] != >
require falls: always forall x in Balls. S[x, h] = = -> next S[x, h] = <
require rests: eventually not up
"""


def trace(*rows, loop_start=1):
    pairs = (("a", "b"), ("a", "h"), ("b", "h"))
    states = [
        {
            "relations": {"S": [[*pair, r] for pair, r in zip(pairs, row, strict=False)]},
            "flags": ["up"] * ("^" in row),
        }
        for row in rows
    ]
    return {"states": states, "loop_start": loop_start}


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (trace("=<<", "<<="), []),
        (trace("=<<", "<<=", loop_start=2), [("falls", 2, {"x": "b"})]),
        (trace("=<<", "<<=", loop_start=None), [("falls", 2, {"x": "b"})]),
        (trace("=<<^"), [("rests", 1, {})]),
        (trace("=<<", "==<"), [("composition", 2, {})]),
        (trace("<<<", "=<<", "><<"), [("neighbourhood", 3, {})]),
        (
            trace("><<", ">=<", ">><", loop_start=None),
            [("light", 3, {"x": "a"}), ("falls", 2, {"x": "a"})],
        ),
    ],
)
def test_the_statement_state_and_bindings_that_fail(data, expected):
    report = qualsim.verify(qualsim.parse(SPEC), data)
    assert [(v.statement, v.state, v.bindings) for v in report.violations] == expected
    assert bool(report) == report.valid == (not expected)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (trace("=<"), r"state 1: S\[b, h\] has no relation"),
        (trace("=<?"), "not a relation of size"),
        (trace("=<<", loop_start=2), "from 1 to 1"),
        (trace("=<<", loop_start=True), "from 1 to 1"),
        (trace(), "one state or more"),
        ({**trace("=<<"), "format": 2}, "reads format 1"),
        ({"status": "impossible", "states": []}, "holds no simulation"),
        ('{"states": [', "1:13: this is not JSON"),
        (json.dumps(trace("=<<")).replace("flags", "flag"), "did you mean 'flags'"),
    ],
)
def test_a_malformed_trace_is_bad_input(data, message):
    with pytest.raises(qualsim.InputError, match=message):
        qualsim.verify(qualsim.parse(SPEC), data)


def test_a_whole_number_may_have_a_point():
    assert qualsim.verify(qualsim.parse(SPEC), json.dumps(trace("=<<", loop_start=1.0)))


def test_a_pair_may_stand_in_either_order():
    data = trace("=<<")
    data["states"][0]["relations"]["S"][1] = ["h", "a", "larger"]
    assert qualsim.verify(qualsim.parse(SPEC), data)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_stored_result_of_format_1_opens(tmp_path, encoding):
    (tmp_path / "r.json").write_text(
        (ROOT / "tests/stored/format-1/lifts.json").read_text(), encoding=encoding
    )
    assert (
        qualsim.verify(
            ROOT / "tests/stored/format-1/lifts.qs", tmp_path / "r.json"
        ).simulation.length
        == 4
    )


def test_every_form_of_a_result_is_accepted():
    result = qualsim.solve(EXAMPLES / "patrol.qs")
    for form in (result, result.simulation, result.to_dict(), result.to_json()):
        assert qualsim.verify(result.spec, form).simulation == result.simulation
