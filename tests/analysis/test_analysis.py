import itertools
import shutil
import subprocess

import pytest
from hypothesis import given

import oracles
import qualsim
from helpers import EXAMPLES, SPECS, counter, hostile_spec
from qualsim.analysis import mus
from qualsim.checker.violations import violations
from qualsim.simulation.states import Simulation


def test_the_navigation_claims(engine):
    answer = qualsim.check(EXAMPLES / "navigation-claims.qs", engine=engine)
    found = [
        (c.name, c.verdict, c.counterexample and c.counterexample.simulation.length)
        for c in answer.claims
    ]
    assert found == [
        ("keeps_rounding", "holds", None),
        ("stays_outside", "fails", 16),
        ("never_rests", "fails", 14),
    ]
    claim = answer.claims[1]
    state = claim.counterexample.simulation.states[claim.violation.state - 1]
    assert (state["Q", "ship", "buoy_a"], state["Q", "ship", "buoy_b"]) == ("E", "S")


def test_the_rule_that_the_papers_authors_had_missed(engine):
    text = (
        (EXAMPLES / "juggling.qs")
        .read_text()
        .replace("require one_ball_per_move", "claim one_ball_per_move")
    )
    [claim] = qualsim.check(qualsim.parse(text), engine=engine).claims
    assert (claim.verdict, claim.counterexample.simulation.length, claim.shortest) == (
        "fails",
        8,
        True,
    )
    assert set(claim.violation.bindings) == {"h", "b1", "b2"}


def test_a_claim_about_every_ball_is_proved(engine):
    text = (
        EXAMPLES / "juggling.qs"
    ).read_text() + "claim forall b in Balls. G F Q[b, left-hand] = meet"
    assert qualsim.check(qualsim.parse(text), engine=engine).claims[0].verdict == "holds"


def test_no_claim_holds_of_nothing(engine):
    answer = qualsim.check(
        qualsim.parse("flags p require G p and F not p claim true"), engine=engine
    )
    assert (answer.status, answer.claims[0].verdict) == ("impossible", "unknown")
    assert str(answer).startswith("The spec itself is impossible")


def test_an_interrupted_claim_keeps_its_name():
    def press_ctrl_c(_):
        raise KeyboardInterrupt

    with pytest.raises(qualsim.Interrupted) as caught:
        qualsim.check(qualsim.parse('flags p claim "was interrupted": p'), progress=press_ctrl_c)
    assert "\nwas interrupted: unknown, interrupted\n" in str(caught.value.result)


def test_a_claim_stays_unknown_at_the_limit(engine):
    spec = qualsim.parse(counter(4) + "claim always not b4 claim always eventually b4")
    answer = qualsim.check(spec, engine=engine, max_length=5)
    assert [claim.verdict for claim in answer.claims] == ["unknown", "holds"]


@pytest.mark.parametrize(
    ("name", "composition", "neighbourhood"),
    [
        ("fenced-ship", ("Q",), ("Q",)),
        ("greedy-juggler", (), ()),
        ("small-swallows-large", (), ("Size",)),
    ],
)
def test_a_conflict_is_impossible_and_minimal(name, composition, neighbourhood, engine):
    spec = qualsim.load(SPECS / f"{name}.qs")
    answer = qualsim.explain(spec, engine=engine)
    assert (answer.minimal, answer.composition, answer.neighbourhood) == (
        True,
        composition,
        neighbourhood,
    )
    assert (
        qualsim.solve(spec.with_statements(*answer.conflict), engine="sat").status == "impossible"
    )
    for rest in itertools.combinations(answer.conflict, len(answer.conflict) - 1):
        assert qualsim.solve(spec.with_statements(*rest), engine="sat").status == "found"
    assert all(f"{s.line:>4} | {s.kind} {s.name}" in str(answer) for s in answer.conflict)


def test_a_conflict_among_many_statements(engine):
    rules = "".join(f"require n{i}: eventually f{i}\n" for i in range(1, 61))
    answer = qualsim.explain(
        qualsim.parse(f"flags f1..f60\n{rules}link no: not f37"), engine=engine
    )
    assert [statement.name for statement in answer.conflict] == ["n37", "no"]


def test_a_conflict_that_is_cut_short_says_so(monkeypatch):
    def out_of_time(*_):
        raise qualsim.base.clock.OutOfTimeError

    monkeypatch.setattr(mus._Shrinking, "_try", out_of_time)
    answer = qualsim.explain(SPECS / "fenced-ship.qs")
    assert (len(answer.conflict), answer.minimal) == (5, False)
    assert "may not be minimal: the time limit" in str(answer)


def test_a_spec_with_a_simulation_has_no_conflict(engine):
    answer = qualsim.explain(EXAMPLES / "navigation.qs", engine=engine)
    assert (answer.status, answer.to_dict()["conflict"]) == ("found", [])


def test_the_navigation_envisionment(engine):
    graph = qualsim.envision(EXAMPLES / "navigation.qs", engine=engine)
    assert (len(graph.stages), len(graph.moves), graph.stopped_by) == (46, 312, None)
    assert [statement.name for statement in graph.left_out] == ["route"]
    cut = qualsim.envision(EXAMPLES / "navigation.qs", engine=engine, max_stages=10)
    assert (len(cut.stages), cut.stopped_by) == (10, "stage limit")
    assert (
        qualsim.envision(EXAMPLES / "navigation.qs", engine=engine, max_stages=46).stopped_by
        is None
    )


@given(oracles.st.data())
def test_the_envisionment_is_what_stepping_by_hand_reaches(data):
    declarations, atoms, places = data.draw(
        oracles.st.sampled_from(oracles.WORLDS[:5] + oracles.WORLDS[7:])
    )
    atoms = [atom for atom in atoms if "changes" not in atom]
    first, a, b, c, d = (data.draw(oracles.st.sampled_from(atoms + places)) for _ in range(5))
    step, always = f"({a}) -> next ({b})", f"({c}) or not ({d})"
    spec = oracles.spec_of(declarations, [first, f"always ({step})", f"always ({always})"])

    def holds(formula, *states):
        return not any(
            violations(oracles.spec_of(declarations, [formula]), Simulation(states, None))
        )

    following = oracles.stages(spec)
    reached = [s for s in following if holds(first, s) and holds(always, s)]
    moves = set()
    for s in reached:
        for t in (t for t in following[s] if t != s and holds(always, t) and holds(step, s, t)):
            moves.add((s, t))
            reached += [t] * (t not in reached)
    for engine in ("clpfd", "sat"):
        graph = qualsim.envision(spec, engine=engine)
        assert set(graph.stages) == set(reached)
        assert {(graph.stages[i - 1], graph.stages[j - 1]) for i, j in graph.moves} == moves


def test_names_stay_text_in_dot():
    dot = qualsim.envision(hostile_spec("size"), max_stages=40).to_dot()
    assert r"q\"\\N&amp;amp;\\n:- halt." in dot
    if shutil.which("dot"):
        drawn = subprocess.run(
            ["dot", "-Tsvg"], input=dot, capture_output=True, text=True, check=True
        )
        assert "&lt;script&gt;" in drawn.stdout


HEAD = "objects O = a, b\naspect Q: rcc8\nflags p, q\nrequire Q[a, b] != PO or p or q\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("require always p -> q", "first state only"),
        ("require forall x in O. always p and q -> eventually q", "first state only"),
        ("objects More = c", "no rule mentions the object 'c'"),
        ("objects More = c1..c20", "no rule mentions the objects 'c1', 'c2', 'c3'"),
        ("flags r claim r", "no rule mentions the flag 'r'"),
        ("require p or Q[a, a] = meet", "only the identity"),
        (
            "require always Q[a, b] != meet require always (Q[b, a] = EC -> p)",
            "other rules exclude it",
        ),
        ("require (always p) -> q", None),
        ("require always eventually p -> always eventually q", None),
        ("require always not Q[a, b] = meet", None),
        ("require forall x, y in O. Q[x, y] = meet or p", None),
    ],
)
def test_warnings(text, message):
    found = qualsim.warnings(qualsim.parse(HEAD + text))
    assert [(message in slip.message, slip.line) for slip in found] == [(True, 5)] * bool(message)


@pytest.mark.parametrize(
    "path", sorted([*EXAMPLES.glob("*.qs"), *SPECS.glob("*.qs")]), ids=lambda p: p.stem
)
def test_the_shipped_specs_raise_no_warning(path):
    assert qualsim.warnings(qualsim.load(path, as_set="People")) == []


def test_static_networks(engine, tmp_path):
    answer = qualsim.network(
        "rcc8", EXAMPLES / "regions.csp", engine=engine, scenario=True, minimal=True
    )
    good, bad = answer.networks
    assert (good.name, good.consistent, bad.consistent) == ("a part of a part", True, False)
    assert good.minimal == {
        ("0", "1"): ("covered-by", "inside"),
        ("0", "2"): ("inside",),
        ("1", "2"): ("inside",),
    }
    assert good.scenario["Q", "2", "0"] == "contains"
    # Path consistency alone would keep "=" between nodes 0 and 3.
    (tmp_path / "n.csp").write_text(
        "3\n0 1 (< =)\n0 2 (< =)\n1 3 (< =)\n2 3 (< =)\n1 2 (< >)\n.\n0\n0 0 (<)\n.\n0\n."
    )
    networks = qualsim.network("point", tmp_path / "n.csp", engine=engine, minimal=True).networks
    assert networks[0].minimal["0", "3"] == ("<",)
    assert [network.consistent for network in networks] == [True, False, True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2\n0 3 (DC)\n.", "2:3: node 3 is past"),
        ("2\n0 1 (DC XX)\n.", "2:9: 'XX'"),
        ("2\n0 1 (DC", "expected a constraint"),
        ("9999\n.", "limit of 2,000"),
    ],
)
def test_a_malformed_network(tmp_path, text, message):
    (tmp_path / "n.csp").write_text(text)
    with pytest.raises(qualsim.InputError, match=message):
        qualsim.network("rcc8", tmp_path / "n.csp")
