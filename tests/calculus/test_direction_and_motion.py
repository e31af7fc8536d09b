"""OPRA and QTC against their geometry, and the files of SparQ and qualreas."""

import cmath
import json
import random
from itertools import product

import pytest

import qualsim
from helpers import EXAMPLES
from qualsim.calculus.opra import relation_of

POINTS = """; The order of points
(def-calculus "points" :arity :binary :parametric? nil :identity-relation =
  :qualifier #'(lambda (a b) (error "never run: )")) #| nor ( this |#
  :base-relations (< = >) :converse-operation ((< >) (= =) (> <))
  :composition-operation ((< < <) (< = <) (< > (< = >)) (= < <) (= = =) (= > >) (> < (< = >)) (> =
  >) (> > >)) :cnhs (((default) ((< (=)) (> (=))))))"""


def calculus(name):
    [found] = qualsim.calculi(name).values()
    return found


@pytest.mark.parametrize("m", [1, 2])
def test_opra_allows_every_triple_of_oriented_points(m):
    opra, rng = calculus(f"opra{m}"), random.Random(m)
    poses = [(x, y, dx, dy) for x, y, dx, dy in product(range(-2, 3), repeat=4) if dx or dy]
    for _ in range(20_000):
        a, b, c = rng.choices(poses, k=3)
        assert relation_of(m, a, c) in opra.compose(relation_of(m, a, b), relation_of(m, b, c))
    assert set(opra.compose("0_0", "0_0")) == {f"0_{2 * m}", f"{2 * m}_0", "s_0"}


@pytest.mark.parametrize("m", [1, 2])
def test_small_turns_and_moves_reach_only_neighbours(m):
    opra, rng = calculus(f"opra{m}"), random.Random(m)

    def nudged(pose):
        place, way = complex(*pose[:2]), complex(*pose[2:])
        place += rng.choice([0, 1e-3]) * complex(rng.randint(-1, 1), rng.randint(-1, 1))
        way *= cmath.rect(1, rng.choice([-1e-3, 0, 1e-3]))
        return place.real, place.imag, way.real, way.imag

    poses = [(x, y, dx, dy) for x, y, dx, dy in product(range(-1, 2), repeat=4) if dx or dy]
    for a, b in (rng.choices(poses, k=2) for _ in range(5_000)):
        before, after = relation_of(m, a, b), relation_of(m, nudged(a), nudged(b))
        assert after == before or after in opra.neighbours(before)


def test_the_ships_are_drawn_as_arrows_with_their_relations(engine):
    spec = qualsim.load(EXAMPLES / "give-way-at-sea.qs")
    result = qualsim.solve(spec, finite=True, engine=engine)
    [panel] = qualsim.draw(spec, result).panels
    drawn = [relation_of(2, frame["ferry"], frame["tanker"]) for frame in panel.frames]
    assert drawn == [state["O", "ferry", "tanker"] for state in result.simulation.states]


def test_a_qtc_sign_changes_only_through_zero(engine):
    assert set(calculus("qtc-b").neighbours("--")) - {"--"} == {"-0", "0-", "00"}
    result = qualsim.solve(EXAMPLES / "corridor-passing.qs", finite=True, engine=engine)
    story = [state["T", "ann", "bo"] for state in result.simulation.states]
    assert story == ["--00", "--++", "00++", "++++", "++00"]


def test_qtc_reads_each_move_since_the_frame_before():
    spec = qualsim.parse("objects a, b aspect T: qtc-c of boxes aspect B: qtc-b of boxes")
    rows = [
        ["t", "id", "x", "y"],
        [0, "a", 0, 0],
        [0, "b", 9, 0],
        [1, "a", 1, 1],
        [1, "b", 9.01, 0],
    ]
    exact, rough = (qualsim.qualify(spec, rows, tolerance=slack).frames for slack in (0, 0.1))
    assert [list(frame.relations.values()) for frame in exact] == [[], ["-+-0", "-+"]]
    assert rough[1].relations["T", "a", "b"] == "-0-0"
    with pytest.raises(qualsim.InputError, match="only be checked on a recording"):
        qualsim.solve(spec, engine="sat")


def test_a_sparq_calculus_and_its_networks(tmp_path):
    (tmp_path / "points.lisp").write_text(POINTS)
    points, size = calculus(tmp_path / "points.lisp"), calculus("size")
    assert (points.composition, points.neighbourhood) == (size.composition, size.neighbourhood)
    (tmp_path / "nets").write_text("((A < B) (b (< =) C) (A * C))\n((A < B) (B < C) (c < a))")
    found = qualsim.network(
        tmp_path / "points.lisp", tmp_path / "nets", scenario=True, engine="sat"
    )
    assert [network.consistent for network in found.networks] == [True, False]
    assert '"A"' in found.to_json()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (":binary", ":ternary", "ternary"),
        ("relation =", "relation (= <)", "2 identities"),
        (":composition-operation (", ":composition-operation (external-lib ", "never run"),
        ("(> (=))))))", "", "cut off"),
    ],
)
def test_what_qualsim_cannot_hold_is_refused_with_its_cause(tmp_path, old, new, cause):
    (tmp_path / "c.lisp").write_text(POINTS.replace(old, new))
    with pytest.raises(qualsim.InputError, match=cause):
        calculus(tmp_path / "c.lisp")


def test_a_qualreas_algebra_and_its_network(tmp_path):
    size = calculus("size")
    facts = {r: {"Converse": s, "Reflexive": r == s} for r, s in zip("<=>", ">=<", strict=True)}
    table = {r: {s: "|".join(size.compose(r, s)) for s in facts} for r in facts}
    (file := tmp_path / "a.json").write_text(json.dumps({"Relations": facts, "TransTable": table}))
    assert calculus(file).composition == size.composition
    edges = [["x", "y", "le"], ["y", "z", "<"], ["z", "x", "le"], ["x", "z"]]
    network = {
        "nodes": [[name, []] for name in "xyz"],
        "abbreviations": {"le": "<|="},
        "edges": edges,
    }
    (tmp_path / "n.json").write_text(json.dumps(network))
    assert qualsim.network(file, tmp_path / "n.json", engine="sat").networks[0].consistent is False
    file.write_text(file.read_text().replace("false", "true"))
    with pytest.raises(qualsim.InputError, match="3 identities"):
        calculus(file)
