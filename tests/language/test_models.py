"""Variables, counting, bounds, the past and includes, from the text to the reports."""

import csv
import io
import json
import pickle

import pytest

import qualsim
from helpers import EXAMPLES, cli
from qualsim import always, at_most, changes, eventually, forall, implies, next_
from qualsim.base.clock import Clock
from qualsim.constraints.network import size
from qualsim.constraints.problem import grounded
from qualsim.logic.grounding import Grounder
from qualsim.translation.symmetry import interchangeable
from qualsim.translation.translate import translated

HEAD = """objects Road = car, bus objects Floors = f1..f3 objects post
aspect Q: rcc8 on Road flags p, q, call[Floors], holds[Road, Floors]
var light in {red, amber, green} var at[Road] in Floors facts door = (f1, f2), (f2, f3)
"""


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("light in {red, amber}", "light != green"),
        ("light < green", "light != green"),
        ("at[car] >= f2", "not at[car] = f1"),
        ("at[car] in Floors", "true"),
        ("f1 < f2 and f2 <= f2 and post > car and red < green", "true"),
        ("exists a in Floors. door(a, f3) and call[a]", "call[f2]"),
        ("holds[car, f1]=> p", "holds[car, f1] -> p"),
        ("at least 1 f in Floors. call[f]", "exists f in Floors. call[f]"),
        ("at most 0 f in Floors. call[f] or p", "forall f in Floors. not (call[f] or p)"),
        ("exactly 3 f in Floors. call[f]", "forall f in Floors. call[f]"),
        ("at most 1 of (call[f3], call[f1], call[f2])", "at most 1 f in Floors. call[f]"),
        ("eventually[1..2] p", "next (p or next p)"),
        ("always[0..1] p", "p and weak next p"),
        ("next[3] p and previously[2] q", "next next next p and previously previously q"),
        ("weak next p", "not next not p"),
        ("historically p", "not once not p"),
        ("p xor q implies p", "(p <-> not q) -> p"),
        ("changes p", "p and next not p or not p and next p"),
        ("changes Q[bus, car]", "changes Q[car, bus]"),
        ("forall x in Objects. x in Road and x != car -> Q[x, car] = meet", "Q[bus, car] = meet"),
        ("soon(p and q) define soon(f) = f or next f", "p and q or next (p and q)"),
        ("d(q, f1) define d(p, x) = e(p) and call[x] define e(F) = F U F", "q and call[f1]"),
        (
            "forall f in Floors. d(call[f]) define d(g) = exists f in {f1}. g",
            "forall f in Floors. call[f]",
        ),
    ],
)
def test_what_the_new_words_mean(left, right):
    spec = qualsim.parse(f"{HEAD}require {left}\nrequire {right}")
    printed = "".join(f"\nclaim {rule.formula!r}" for rule in spec.rules)
    spec = qualsim.parse(f"{HEAD}require {left}\nrequire {right}{printed}")
    grounder = Grounder(spec, True, Clock())
    assert len({grounder.statement(statement) for statement in spec.statements}) == 1


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("require call", 9, "takes 1 index, not 0"),
        ("require holds[car]", 9, "takes 2 indices, not 1"),
        ("require at[car, bus] = f1", 9, "takes 1 index, not 2"),
        ("require p[car]", 9, "takes no index"),
        ("require Q[car] = meet", 9, "takes 2 indices"),
        ("require Q[car, bus]", 9, "needs a test"),
        ("require light", 9, "it is a variable"),
        ("require call[car]", 14, "takes Floors, which lacks 'car'"),
        ("require at[car] = post", 19, "'post' is not a value of 'at'"),
        ("require d(red) define d(x) = at[car] = x", 11, "'red' is not a value"),
        ("require light = blue", 17, "unknown object 'blue'"),
        ("require light in Road", 18, "has no value of 'light'"),
        ("require Q[car, post] = meet", 16, "the aspect is on Road"),
        ("require forall x in Objects. Q[x, car] = meet", 32, r"no Q\[f1, car\]"),
        ("require Q[red, car] = meet", 11, "lacks 'red'"),
        ("require eventually[3..1] p", 20, "reversed"),
        ("require always[..] p", 16, "whole numbers"),
        ("require always[ ] p", 16, "whole numbers"),
        ("require once[-1..2] p", 14, "whole numbers"),
        ("require next[1..2] p", 14, "one number"),
        ("require eventually[0..99999999999999999999999] p", 20, "limit of 10,000"),
        ("require at most 1.5 f in Floors. call[f]", 17, "whole number"),
        ("require door(f1)", 9, "takes 2 arguments"),
        ("require d(p and q) define d(x) = call[x]", 13, "takes an object"),
        ("link changes light", 6, "no temporal operator"),
        ("link once p", 6, "no temporal operator"),
        ("facts t = (f1, f2), (f1)", 22, "this row has 1 object"),
        ("var car in Floors", 5, "name of an object"),
        ("var v in {}", 5, "no value"),
        ("flags r[Flors]", 9, "did you mean 'Floors'"),
        ("flags r[Objects, Objects, Objects, Objects, Objects, Objects]", 7, "limit of 10,000"),
        ('include "none.qs"', 9, "no file"),
        ("steps smooth", 7, "expected 'continuous'"),
    ],
)
def test_an_error_has_its_place_and_cause(text, column, message):
    with pytest.raises(qualsim.InputError, match=message) as caught:
        qualsim.parse(HEAD + text)
    assert (caught.value.line, caught.value.column) == (4, column)


def test_a_deep_past_is_refused_on_a_lasso_only():
    spec = qualsim.parse("flags p\nrequire always (once[0..300] p)")
    assert qualsim.solve(spec, finite=True).simulation.length == 1
    with pytest.raises(qualsim.InputError, match=r":2:1: .*the limit is 200"):
        qualsim.solve(spec)


@pytest.mark.parametrize("translation", ["unravel", "array"])
@pytest.mark.parametrize(
    ("formula", "length"),
    [
        ("F Y[5] true", 1),
        ("G (p <-> X !p) & F (p & Y[7] p)", None),
        ("G (p <-> X !p) & F (p & Y[8] p)", 2),
        ("!q & F (q & Y O (q & Y O (q & Y !q))) & G F !q", 2),
        ("G (q <-> Y Y true)", 3),
    ],
)
def test_shortest_counts_the_lassos_own_states(formula, length, engine, translation):
    result = qualsim.ltl(formula, engine=engine, translation=translation)
    assert (result.status, result.to_dict()["length"]) == (
        "found" if length else "impossible",
        length,
    )


def test_hanoi_and_the_lights(engine):
    plan = qualsim.solve(EXAMPLES / "hanoi.qs", finite=True, engine=engine).simulation
    assert (plan.length, plan.states[-1]["peg", "d5"]) == (32, "right")
    assert qualsim.solve(EXAMPLES / "lights.qs", engine=engine).simulation.length == 7


def test_the_lifts_claims():
    claims = qualsim.check(EXAMPLES / "lift.qs", engine="sat").claims
    failing = {c.name: c.counterexample.simulation.length for c in claims if c.verdict != "holds"}
    assert failing == {"within_12": 17, "down_after_top": 6}


@pytest.mark.parametrize(
    ("rule", "most"),
    [
        ("always at most 5 x in O. f[x]", 2_500),
        ("always (f[o1] -> eventually[0..200] f[o2])", 2_500),
    ],
)
def test_counting_and_bounds_give_small_networks(rule, most):
    spec = qualsim.parse(f"objects O = o1..o40 flags f[O] require {rule}")
    unrolling = translated(grounded(spec, True, Clock()), Clock(), symmetry=False)
    assert size(unrolling.network(3)) - size(unrolling.network(2)) < most


def test_symmetry_sees_through_counting_indices_and_values():
    text = "objects O = a, b, c, d objects P = x, y flags f[O] var v[O] in P var w in O"
    text += " require always (at most 2 o in O. f[o] or v[o] = x) and w != d"
    assert interchangeable(grounded(qualsim.parse(text), False, Clock()), Clock()) == [
        ["a", "b", "c"]
    ]
    text += " require forall o in O. o != d -> eventually w = o and eventually f[o]"
    assert qualsim.solve(qualsim.parse(text)).simulation.length == 3


def test_values_in_every_report(tmp_path):
    text = (
        HEAD
        + "require light = red and next light = green and always (holds[car, f2] and at[bus] = f3)"
    )
    result = qualsim.solve(qualsim.parse(text))
    state, data = result.simulation.states[0], result.to_dict()["states"][0]
    assert (state["light"], state["at", "bus"], state["holds", "car", "f2"]) == ("red", "f3", True)
    assert (data["values"]["at[bus]"], "holds[car, f2]" in data["flags"]) == ("f3", True)
    assert "red -> green" in str(result)
    assert ["1", "light", "red"] in [
        [row[0], *row[-2:]]
        for row in csv.reader(io.StringIO(cli("solve", "-", "--csv", stdin=text).stdout))
    ]
    drawing = qualsim.draw(result.spec, result)
    assert "light = red" in drawing.to_svg()
    assert "light = green" in drawing.to_html()
    assert set(drawing.panels[0].frames[0]) == {"car", "bus"}
    assert qualsim.verify(pickle.loads(pickle.dumps(result.spec)), result.to_json())
    with pytest.raises(qualsim.InputError, match="'light' has no value"):
        qualsim.verify(result.spec, json.loads(result.to_json().replace('"light": "red", ', "")))


def test_a_file_is_included_once_and_messages_name_it(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/base.qs").write_text("flags F, q\n\nrequire never: always not F\n")
    (tmp_path / "parts/more.qs").write_text('include "base.qs"\nrequire q or not q\n')
    (tmp_path / "main.qs").write_text(
        'include "parts/more.qs"\ninclude "parts/base.qs"\nrequire F F'
    )
    spec = qualsim.load(tmp_path / "main.qs")
    assert len(spec.statements) == 3
    why = qualsim.explain(spec)
    assert "base.qs:\n     3 | require never" in str(why)
    assert why.to_dict()["conflict"][0]["file"].endswith("base.qs")
    broken = qualsim.verify(spec, {"states": [{"flags": ["F"]}], "loop_start": 1})
    assert f"never (line 3 of {tmp_path}/parts/base.qs)" in str(broken.violations[0])
    (tmp_path / "parts/base.qs").write_text('include "../main.qs" flags F')
    with pytest.raises(
        qualsim.InputError, match=r"base.qs:1:9: .*main.qs includes more.qs includes base"
    ):
        qualsim.load(tmp_path / "main.qs")


def test_the_builder_has_the_whole_language(tmp_path):
    builder = qualsim.SpecBuilder()
    discs = builder.objects("d1", "d2", "d3")
    peg = builder.var("peg", ["left", "middle", "right"], discs)
    smaller = builder.facts("smaller", [("d1", "d2"), ("d1", "d3"), ("d2", "d3")])
    moved = builder.flags("moved", discs)
    builder.require(
        forall(discs, lambda d: (peg[d] == "left") & eventually(always(peg[d] > "middle")))
    )
    builder.require(always(at_most(1, discs, lambda d: changes(peg[d]))))
    builder.require(
        always(
            forall(
                discs,
                lambda a, b: implies(
                    smaller(a, b) & changes(peg[b]), (peg[a] != peg[b]) & next_(peg[a] != peg[b])
                ),
            )
        )
    )
    builder.require(always(forall(discs, lambda d: ~(moved[d] ^ qualsim.once(peg[d] != "left")))))
    (tmp_path / "claim.qs").write_text("claim late: always[0..3] not moved[d3]")
    builder.include(tmp_path / "claim.qs")
    assert qualsim.solve(builder.build(), finite=True).simulation.length == 8
    assert qualsim.check(builder.build(), finite=True).claims[0].verdict == "holds"
    p = moved["d1"]
    formula = qualsim.since(
        qualsim.historically(p, (0, 2)), qualsim.previously(next_(p, weak=True), 2)
    )
    assert repr(formula) == "historically[0..2] moved[d1] since previously[2] weak next moved[d1]"
    with pytest.raises(qualsim.InputError, match="reversed"):
        eventually(p, (3, 1))


def test_a_set_among_members_stands_for_its_members(engine):
    text = """objects Obstacles = Racks, Walls, r1 objects Racks = r1, r2 objects Walls = w1
    objects agv aspect Q: rcc8 link forall o in Obstacles. Q[agv, o] = disjoint
    require Q[agv, r2] = overlap"""
    spec = qualsim.parse(text)
    assert (spec.objects, spec.members("Obstacles")) == (
        ("r1", "r2", "w1", "agv"),
        ("r1", "r2", "w1"),
    )
    assert qualsim.solve(spec, engine=engine).status == "impossible"
    with pytest.raises(qualsim.InputError, match=r"1:\d+: a set may not hold itself"):
        qualsim.parse("objects A = a, B objects B = b, A")
