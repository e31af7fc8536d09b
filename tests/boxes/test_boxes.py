"""Continuous steps, and solid boxes on a map."""

import csv
import io
import json
from fractions import Fraction

import pytest
from pysat.formula import CNF
from pysat.solvers import Solver

import qualsim
from box_worlds import World
from helpers import EXAMPLES, cli, swipl
from qualsim.calculus import semantics

ROOM = """objects cart, room, door box cart: 1 by 1 box room: 0..6 by 0..4 box door: 4..6 by 1..3
aspect Q: rcc8 of boxes link Q[cart, room] = inside
"""
CROSSING = ROOM + "require Q[cart, door] = disjoint and eventually Q[cart, door] = inside\n"


def entered(name):
    calculus = qualsim.calculi(name)[name]
    rows = zip(calculus.relations, calculus.enters, strict=True)
    return {r: set(calculus.names(mask)) - {r} for r, mask in rows if mask.bit_count() > 1}


def test_what_each_calculus_enters():
    rigid = {"disjoint": {"meet"}, "inside": {"covered-by"}, "contains": {"covers"}}
    rigid["overlap"] = {"meet", "covered-by", "covers", "equal"}
    assert entered("rcc8-rigid") == rigid
    parts = ("inside", "contains", "covered-by", "covers")
    assert entered("rcc8") == rigid | {r: {*rigid.get(r, ()), "equal"} for r in parts}
    assert entered("rcc5") == {
        "overlap": {"discrete", "equal", "part-of", "has-part"},
        "part-of": {"equal"},
        "has-part": {"equal"},
    }
    assert entered("size") == {"<": {"="}, ">": {"="}}
    assert (entered("cardinal")["NE"], entered("cardinal")["N"]) == ({"N", "E", "EQ"}, {"EQ"})
    assert entered("allen")["overlaps"] == {"meets", "starts", "finished-by", "equals"}
    assert (entered("allen")["before"], "meets" in entered("allen")) == ({"meets"}, False)


@pytest.mark.parametrize(("name", "length"), [("navigation", 18), ("two-ships", 22)])
def test_continuous_steps_on_the_papers_cases(name, length):
    spec = qualsim.parse((EXAMPLES / f"{name}.qs").read_text() + "steps continuous")
    assert qualsim.solve(spec, engine="sat").simulation.length == length
    hopping = qualsim.solve(EXAMPLES / f"{name}.qs", engine="sat")
    assert "continuity" in {v.statement for v in qualsim.verify(spec, hopping).violations}


@pytest.mark.parametrize(
    "world",
    [
        "aspect X: allen steps continuous link X[a, b] not in {s, d, f, si, di, fi}",
        "aspect X: allen of x box Objects: 2 by 1",
    ],
)
def test_intervals_of_equal_length_pass_each_other(world, engine):
    spec = qualsim.parse(f"objects a, b {world} require X[a, b] = before and F X[a, b] = after")
    assert qualsim.solve(spec, finite=True, engine=engine).simulation.length == 7


def test_a_calculus_file_needs_enters(tmp_path):
    heights = (EXAMPLES / "heights.toml").read_text()
    text = (EXAMPLES / "lifts.qs").read_text() + "steps continuous"
    (tmp_path / "heights.toml").write_text(heights.partition("[enters]")[0])
    with pytest.raises(qualsim.InputError, match=r":4:8: .*heights has no key 'enters'"):
        qualsim.parse(text, folder=tmp_path)
    assert qualsim.solve(qualsim.parse(text, folder=EXAMPLES)).simulation.length == 4


@pytest.mark.parametrize(
    ("name", "length", "engine"),
    [
        ("passing-bay", 20, "sat"),
        ("passing-bay", 20, "clpfd"),
        ("../benchmarks/specs/three-lanes", 23, "sat"),
        ("warehouse", 24, "sat"),
    ],
)
def test_the_examples(name, length, engine):
    result = qualsim.solve(EXAMPLES / f"{name}.qs", engine=engine, finite="three-lanes" in name)
    assert result.simulation.length == length
    assert qualsim.verify(result.spec, result.to_json())
    numbers = [
        n for s in result.simulation.states for box in s.boxes.values() for e in box for n in e
    ]
    assert all((1000 * number).denominator == 1 for number in numbers)


@pytest.mark.parametrize("seed", range(30))
def test_both_engines_agree_with_a_search_over_a_fine_grid(seed):
    world = World(seed)
    expected = world.shortest()
    for engine in ("sat", "clpfd"):
        result = qualsim.solve(world.spec(), finite=True, engine=engine)
        assert (result.status, result.to_dict()["length"]) == (
            "found" if expected else "impossible",
            expected,
        )
        if result.simulation:
            assert_glides_show_only_their_ends(result.simulation)


def assert_glides_show_only_their_ends(simulation, frames=25):
    vocabulary, rows = simulation.vocabulary, simulation.tracks(frames)
    boxes = {}
    for row in rows:
        x, y, width, height = (Fraction(str(row[key])) for key in ("x", "y", "width", "height"))
        boxes.setdefault(row["time"], {})[row["object"]] = (
            (x - width / 2, x + width / 2),
            (y - height / 2, y + height / 2),
        )
    seen = [
        [
            semantics.reading(vocabulary.aspects[q].geometry, vocabulary.readings[q], f[a], f[b])
            for q, a, b in vocabulary.pairs
        ]
        for f in boxes.values()
    ]
    assert len(seen) == frames * len(simulation.steps()) + 1
    for n, (i, j) in enumerate(simulation.steps()):
        before, *between, after = seen[n * frames : (n + 1) * frames + 1]
        assert [before, after] == [simulation.states[t].texts()[: len(before)] for t in (i, j)]
        assert all(sample == before for sample in between) or all(
            sample == after for sample in between
        )


def test_a_lassos_tracks_end_with_the_glide_back():
    assert_glides_show_only_their_ends(
        qualsim.solve(EXAMPLES / "passing-bay.qs", engine="sat").simulation, 7
    )


@pytest.mark.parametrize(("lane", "possible"), [("4", False), ("4.000001", True)])
def test_a_long_cycle_of_offsets(lane, possible, engine):
    """Four boxes in a row: no triangle shows that they do not fit."""
    spec = qualsim.parse(
        "objects C = c1..c4 objects lane box C: 1 by 0..1 box "
        f"lane: 0..{lane} by 0..1 aspect X: allen of x"
        " link forall a in C. X[a, lane] = during and forall b in C. a < b -> X[a, b] = before"
    )
    result = qualsim.solve(spec, engine=engine)
    assert result.status == ("found" if possible else "impossible")
    assert not possible or qualsim.verify(spec, result.to_json())
    with Solver(
        bootstrap_with=CNF(from_string=qualsim.goals(spec, 1, engine="sat")).clauses
    ) as solver:
        assert solver.solve() == possible


def test_every_command_knows_boxes(engine, tmp_path):
    text = CROSSING + "flags open var way in {in, out} link open <-> Q[cart, door] != disjoint"
    text += (
        " claim touches: eventually Q[cart, door] = meet claim stays: F G Q[cart, door] = inside"
    )
    spec = qualsim.parse(text)
    assert [claim.verdict for claim in qualsim.check(spec, engine=engine).claims] == [
        "holds",
        "fails",
    ]
    results = qualsim.simulations(qualsim.parse(CROSSING), finite=True, max_length=6, engine=engine)
    found = [result.simulation for result in results]
    assert [s.length for s in found] == [5] + [6] * (len(found) - 1)
    assert len(set(found)) == len(found) == 7
    for plain in (False, True):
        (tmp_path / "g.pl").write_text(
            qualsim.goals(qualsim.parse(CROSSING), 5, finite=True, plain=plain)
        )
        assert "Q[cart, door] = inside" in swipl(tmp_path / "g.pl").stdout


def test_envision_reaches_only_what_a_body_can(engine):
    text = ROOM + "objects wall link Q[cart, wall] = disjoint require Q[cart, door] = inside\n"
    text += "objects far box far: 0..1.5 by 0..4 box wall: 2..3 by 0.."
    reached = [
        {
            stage["Q", "cart", "far"]
            for stage in qualsim.envision(qualsim.parse(text + top), engine=engine).stages
        }
        for top in ("3", "2.9")
    ]
    assert reached == [{"disjoint"}, {"disjoint", "meet", "overlap", "covered-by", "inside"}]


def test_explain_quotes_the_box_lines_that_take_part(engine):
    answer = qualsim.explain(qualsim.parse(CROSSING.replace("1 by 1", "1 by 2")), engine=engine)
    assert [s.text for s in answer.conflict if s.kind == "box"] == [
        "box cart: 1 by 2",
        "box door: 4..6 by 1..3",
    ]
    assert answer.minimal
    assert "Sizes or the map take part" in str(answer)


def test_a_box_that_need_not_move_stays_still(engine):
    text = CROSSING + (
        "objects crate box crate: 0.5 by 0.5 link Q[crate, "
        "room] = inside and Q[crate, cart] = disjoint"
    )
    states = qualsim.solve(qualsim.parse(text), finite=True, engine=engine).simulation.states
    assert len({state.boxes["crate"] for state in states}) == 1
    assert len({state.boxes["cart"][1] for state in states}) == 1
    assert states[0].boxes["cart"][0][1] <= 4 - Fraction(1, 10)


@pytest.mark.parametrize(
    ("state", "box", "said"),
    [
        (0, {"x": [1, 2.5], "y": [1.5, 2.5]}, "cart is not 1 by 1"),
        (0, {"x": [3, 4], "y": [1.5, 2.5]}, "but the boxes make it meet"),
        (0, {"x": [3.4, 4.4], "y": [3.5, 4.5]}, "but the boxes make it overlap"),
        (2, {"x": [4.5, 5.5], "y": [0.1, 1.1]}, "skip a relation"),
    ],
)
def test_verify_computes_relations_and_glides_back(state, box, said):
    data = qualsim.solve(qualsim.parse(CROSSING), finite=True).to_dict()
    data["states"][state]["boxes"]["cart"] = box
    assert said in " ".join(map(str, qualsim.verify(qualsim.parse(CROSSING), data).violations))


@pytest.mark.parametrize(
    ("line", "column", "message"),
    [
        ("box a: 0 by 1", 8, "above zero"),
        ("box a: 1 by -2", 13, "above zero"),
        ("box a: 5..2 by 1", 8, "reversed"),
        ("box a: 2..2 by 1", 8, "size of zero"),
        ("box a: 1.0000001 by 1", 8, "limit of 9 digits before the point and 6"),
        ("box a: 1e400 by 1", 8, "limit of 9 digits"),
        ("box a: 4,5 by 1", 9, "decimals have a point"),
        ("box Objects: 1 by 1", 1, r"'b' has a box already \(line 1\)"),
        ("box c: 1 by 1", 5, "unknown object 'c'"),
        ("aspect Q: rcc8 of boxes", 8, "'a' has no box"),
        ("aspect S: size of boxes", 19, "no reading on boxes"),
        ("aspect X: allen of boxes", 20, "'of x' or 'of y'"),
    ],
)
def test_bad_input_gets_its_line_and_cause(line, column, message):
    with pytest.raises(qualsim.InputError, match=message) as caught:
        qualsim.solve(qualsim.parse(f"objects a, b box b: 1 by 1\n{line}"))
    assert (caught.value.line, caught.value.column) == (2, column)


def test_tracks_from_the_cli_and_from_a_built_spec():
    builder = qualsim.SpecBuilder()
    cart, _, door = builder.objects("cart", "room", "door")
    for name, x, y in ((cart, 1, "1"), ("room", (0, 6), (0, 4.0)), (door, (4, 6), (1, 3))):
        builder.box(name, x, y)
    q = builder.aspect("Q", "rcc8", of="boxes")
    builder.link(q[cart, "room"] == "inside")
    builder.require((q[cart, door] == "disjoint") & qualsim.eventually(q[cart, door] == "inside"))
    rows = qualsim.solve(builder.build(), finite=True).simulation.tracks(frames=4)
    printed = cli("solve", "-", "--finite", "--frames", 4, stdin=CROSSING).stdout
    assert list(csv.DictReader(io.StringIO(printed))) == [
        {k: str(v) for k, v in r.items()} for r in rows
    ]
    assert len(rows) == 3 * 17
    assert cli("solve", EXAMPLES / "lifts.qs", "--tracks").returncode == 2
    state = json.loads(cli("solve", "-", "--json", stdin=CROSSING).stdout)["states"][0]
    assert state["boxes"]["door"] == {"x": [4, 6], "y": [1, 3]}


def test_pictures_are_to_scale_and_follow_the_bodies_on_a_long_road():
    text = """objects car, road, a, b box car: 4.5 by 1.8 box road: 0..2000 by 0..7 aspect Q: rcc5
    of boxes
    box a: 0..20 by 0..7 box b: 1980..2000 by 0..7 link Q[car, road] = PP require Q[car, a] = PP and
    F Q[car, b] = PP"""
    drawing = qualsim.draw(qualsim.parse(text), finite=True)
    [panel] = drawing.panels
    assert (panel.kind, panel.frames[0]["road"].x, set(panel.fixed)) == (
        "boxes",
        (0, 2000),
        {"road", "a", "b"},
    )
    motion = json.loads(drawing.to_html().partition('json">')[2].partition("</script>")[0])
    [[_, car]], cameras = motion["panels"][0]["actors"][0], motion["panels"][0]["cameras"]
    for (x, _, width, height, *_), camera in zip(car, cameras, strict=True):
        assert (width > 20, width / height, abs(x - camera[0]) < camera[2] / 2) == (
            True,
            pytest.approx(2.5),
            True,
        )


def test_a_box_that_does_not_fit_is_blamed_on_its_size():
    spec = qualsim.parse(
        "objects car, lane box car: 1.8 by 4.5 box lane: 0..30 by 0..3.5 "
        "aspect Q: rcc8 of boxes require eventually Q[car, lane] = inside"
    )
    [warning] = qualsim.warnings(spec, finite=True)
    assert "'car' (1.8 by 4.5) does not fit into 'lane' (0..30 by 0..3.5)" in warning.message


def test_scenery_that_costs_states_is_named():
    text = CROSSING + "objects p1, p2 box p1: 1..2 by 8..9 box p2: 3..4 by 8..9"
    [warning] = qualsim.warnings(qualsim.parse(text))
    assert ("'p1', 'p2'" in warning.message, "`on Set`" in warning.message) == (True, True)
    assert not qualsim.warnings(
        qualsim.parse(text.replace("of boxes", "of boxes on {cart, room, door}"))
    )


@pytest.mark.parametrize("options", [{}, {"plain": True}, {"engine": "sat"}])
def test_goals_says_which_cycles_are_checked_afterwards(options):
    spec = qualsim.parse("objects C = c1..c6 box C: 2 by 1 aspect X: allen of x")
    assert "checks the others afterwards" in qualsim.goals(spec, 1, **options)
    assert "afterwards" not in qualsim.goals(qualsim.parse(CROSSING), 1, **options)


def test_explain_leaves_out_the_boxes_of_a_map_that_have_no_part(engine):
    spec = qualsim.parse(
        "objects cart, hall, goal objects Walls = north, south, post1, post2 box cart: 1 by 1 "
        "box hall: 0..20 by 0..4 box goal: 17..20 by 0..4 box north: 9..10 by 2.5..4 "
        "box south: 9..10 by 0..2 box post1: 2..3 by 0..1 box post2: 13..14 by 3..4 "
        "aspect Q: rcc8 of boxes require visit: eventually Q[cart, goal] = inside and "
        "eventually x(cart) < 5 "
        "link clear: Q[cart, hall] = inside and forall w in Walls. Q[cart, w] = disjoint"
    )
    found = qualsim.explain(spec, finite=True, engine=engine)
    assert found.minimal
    assert {s.name for s in found.conflict} == {
        "cart",
        "hall",
        "goal",
        "north",
        "south",
        "visit",
        "clear",
    }
