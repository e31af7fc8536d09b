import random
from itertools import combinations, product
from xml.etree import ElementTree

import pytest

import qualsim
from helpers import EXAMPLES, cli, hostile_spec
from qualsim.pictures.layout.shapes import Box, Disc, Interval, Length, Point
from qualsim.simulation.states import Simulation, State

SVG = "{http://www.w3.org/2000/svg}"
ALLEN = {
    "<<<<": "before",
    "<<=<": "meets",
    "<<><": "overlaps",
    "=<><": "starts",
    "><><": "during",
    "><>=": "finishes",
    "=<>=": "equals",
    ">>>>": "after",
    ">=>>": "met-by",
    "><>>": "overlapped-by",
    "=<>>": "started-by",
    "<<>>": "contains",
    "<<>=": "finished-by",
}
RCC5 = {
    "disjoint": "discrete",
    "meet": "discrete",
    "covered-by": "part-of",
    "inside": "part-of",
    "covers": "has-part",
    "contains": "has-part",
}


def order(a, b):
    return "<" if a < b else ">" if a > b else "="


def region(a, b):
    """Worked out afresh, with none of the product's geometry."""
    if a == b:
        return "equal"
    if isinstance(a, Disc):
        square = (a.x - b.x) ** 2 + (a.y - b.y) ** 2
        outer, inner = (
            order(square, (a.radius + b.radius) ** 2),
            order(square, (a.radius - b.radius) ** 2),
        )
        names = ("inside", "covered-by") if a.radius < b.radius else ("contains", "covers")
        return {">": "disjoint", "=": "meet"}.get(outer) or dict(zip("<=", names, strict=True)).get(
            inner, "overlap"
        )
    axes = {
        ALLEN["".join(order(p, q) for p, q in product(i, j))] for i, j in zip(a, b, strict=True)
    }
    tests = {
        "disjoint": axes & {"before", "after"},
        "meet": axes & {"meets", "met-by"},
        "inside": axes == {"during"},
        "contains": axes == {"contains"},
        "covered-by": axes <= {"during", "starts", "finishes", "equals"},
        "covers": axes <= {"contains", "started-by", "finished-by", "equals"},
    }
    return next((name for name, holds in tests.items() if holds), "overlap")


def measured(calculus, axis, a, b):
    if calculus.startswith("rcc"):
        return RCC5.get(region(a, b), region(a, b)) if calculus == "rcc5" else region(a, b)
    if calculus == "size":
        return order(a[-1], b[-1])
    if calculus == "cardinal":
        return "N" * (a.y > b.y) + "S" * (a.y < b.y) + "E" * (a.x > b.x) + "W" * (a.x < b.x) or "EQ"
    spans = (a[axis], b[axis]) if isinstance(a, Box) else (a, b)
    return ALLEN["".join(order(p, q) for p, q in product(*spans))]


def assert_faithful(spec, simulation):
    drawing = qualsim.draw(spec, simulation)
    assert sorted(aspect for panel in drawing.panels for aspect in panel.aspects) == sorted(
        spec.aspects
    )
    for panel in drawing.panels:
        assert all(panel.frames) or any("labelled graph" in note for note in drawing.notes)
        for (axis, aspect), (a, b) in product(
            enumerate(panel.aspects), combinations(spec.objects, 2)
        ):
            for frame, state in zip(panel.frames, simulation.states, strict=True):
                assert not frame or (
                    measured(spec.aspects[aspect].name, axis, frame[a], frame[b])
                    == state[aspect, a, b]
                )
    assert ElementTree.fromstring(drawing.to_svg()).tag == f"{SVG}svg"
    assert drawing.to_html().startswith("<!DOCTYPE html>")
    return drawing


PICTURES = {
    "navigation": [("points", {"buoy_a", "buoy_b", "buoy_c"})],
    "navigation-claims": [("points", {"buoy_a", "buoy_b", "buoy_c"})],
    "two-ships": [("points", {"buoy_a", "buoy_b", "buoy_c"})],
    "juggling": [("discs", {"left-hand", "right-hand"})],
    "juggling-directions": [("discs", {"left-hand", "right-hand"}), ("points", set())],
    "cell": [("discs", {"cell", "nucleus"})],
    "overtaking": [("boxes", {"truck", "slow-lane", "fast-lane"})],
    "patrol": [("discs", {"dock", "vault"})],
    "furniture": [("discs", {"lounge", "study"})],
    "lifts": [("graph", set())],
}


@pytest.mark.parametrize(
    "path", [EXAMPLES / f"{n}.qs" for n in PICTURES], ids=lambda path: path.stem
)
def test_an_example_is_drawn_with_its_relations(path, engine):
    result = qualsim.solve(path, engine=engine, finite=path.stem == "furniture")
    drawing = assert_faithful(result.spec, result.simulation)
    for panel, (kind, fixed) in zip(drawing.panels, PICTURES[path.stem], strict=True):
        assert (panel.kind, fixed <= set(panel.fixed)) == (kind, True)
    assert bool(drawing.notes) == (path.stem in ("lifts", "juggling-directions"))


@pytest.mark.parametrize(
    "calculi", ["rcc8", "rcc5", "cardinal", "size", "allen", "allen allen", "rcc8 size"]
)
@pytest.mark.parametrize("seed", range(6))
def test_random_simulations_are_drawn_with_their_relations(calculi, seed):
    rng, builder = random.Random(seed), qualsim.SpecBuilder()
    objects = builder.objects(*"abcde"[: 2 + seed % 4])
    aspects = [builder.aspect(f"Q{i}", name) for i, name in enumerate(calculi.split())]
    if calculi == "rcc8 size":
        q, size = aspects
        builder.link(
            qualsim.forall(
                objects, lambda a, b: q[a, b].is_in("TPP", "NTPP") >> (size[a, b] == "<")
            )
        )
    for aspect, pair in product(aspects, combinations(objects, 2)):
        builder.require(
            qualsim.always(
                qualsim.eventually(aspect[pair] == rng.choice(aspect.calculus.relations))
            )
        )
    result = qualsim.solve(builder.build(), engine="sat")
    drawing = assert_faithful(result.spec, result.simulation)
    shapes = {type(shape) for panel in drawing.panels for shape in panel.frames[0].values()}
    assert shapes <= {Point, Interval, Length, Disc, Box}


def still(text):
    result = qualsim.solve(qualsim.parse(f"aspect Q: rcc8 {text}"))
    return assert_faithful(result.spec, result.simulation)


def test_what_discs_cannot_show_becomes_rectangles_or_a_graph():
    # Two discs within a third that touch it and each other cannot both touch a fourth outside it.
    boxes = still(
        "objects O = a, b, c, d require Q[a, c] = TPP & Q[b, c] = TPP & Q[a, b] = DC"
        " & forall x in {a, b, c}. Q[x, d] = EC"
    )
    assert boxes.panels[0].kind == "boxes"
    graph = still("objects O = r1..r5 require forall x, y in O. x != y -> Q[x, y] = meet")
    assert (graph.panels[0].kind, len(graph.notes)) == ("graph", 1)


def test_only_the_states_without_shapes_become_graphs():
    """Five discs cannot all touch each other, but they can lie apart."""
    every = "(forall x, y in O. x != y -> Q[x, y] = {})"
    drawing = still(f"objects O = r1..r5 require {every.format('EC')} and F {every.format('DC')}")
    assert [len(frame) for frame in drawing.panels[0].frames] == [0, 5]
    assert "labelled graph in state 1" in drawing.notes[0]
    assert "every pair: meet" in drawing.to_svg()


def test_a_long_simulation_is_still_drawn_exactly():
    spec = qualsim.parse("objects O = o1..o8 aspect Q: allen")
    spans = {name: (i, i + 1 + i % 3) for i, name in enumerate(spec.objects)}
    calculus = spec.aspects["Q"]
    numbers = [
        calculus.lookup.index(measured("allen", 0, spans[a], spans[b]))
        for _, a, b in spec.vocabulary.pairs
    ]
    assert_faithful(spec, Simulation((State(spec.vocabulary, tuple(numbers), ()),) * 100, 1))


def test_the_figures_own_coordinates_have_the_relations():
    result = qualsim.solve(EXAMPLES / "juggling.qs")
    root = ElementTree.fromstring(result._repr_svg_())
    assert root.find(f".//{SVG}polyline[@class='loop']") is not None
    for cell, state in zip(
        root.findall(f".//{SVG}g[@data-state]"), result.simulation.states, strict=True
    ):
        discs = {
            c[0].text: [float(c.get(k)) for k in ("cx", "cy", "r")]
            for c in cell.iter(f"{SVG}circle")
        }
        for (a, (x, y, r)), (b, (u, v, s)) in combinations(discs.items(), 2):
            gap = abs(complex(x - u, y - v)) - r - s
            assert abs(gap) < 0.05 if state["Q", a, b] == "meet" else gap > 4


def test_moving_points_among_fixed_ones_get_one_numbered_map():
    texts = [
        e.text
        for e in ElementTree.fromstring(qualsim.draw(EXAMPLES / "navigation.qs").to_svg()).iter(
            f"{SVG}text"
        )
    ]
    assert {*map(str, range(1, 14)), "buoy_a"} <= set(texts)
    assert texts.count("buoy_a") == 1


def test_names_stay_text_in_svg():
    root = ElementTree.fromstring(qualsim.draw(hostile_spec()).to_svg())
    assert root.find(f".//{SVG}script") is None
    assert "<script>alert(1)</script>" in [element.text for element in root.iter(f"{SVG}text")]


def test_a_stored_counterexample_is_drawn_and_an_invalid_trace_is_not(tmp_path):
    (tmp_path / "s.qs").write_text("flags p require not p claim calm: always not p")
    (tmp_path / "c.json").write_text(cli("check", "s.qs", "--json", cwd=tmp_path).stdout)
    assert cli("draw", "s.qs", "c.json", "-o", "c.svg", cwd=tmp_path).returncode == 0
    assert "breaks calm" in (tmp_path / "c.svg").read_text()
    wrong = '{"loop_start": 1, "states": [{"flags": ["p"]}]}'
    assert cli("draw", "s.qs", "-", "-o", "c.svg", stdin=wrong, cwd=tmp_path).returncode == 1
    assert "breaks calm" in (tmp_path / "c.svg").read_text()
