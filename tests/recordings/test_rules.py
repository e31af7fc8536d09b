"""Shapes, seconds, signals and lives, each against a plain reading of its definition."""

import math
import random
from itertools import combinations, product

import pytest
import shapely
from shapely import affinity

import qualsim
from helpers import EXAMPLES, parse_ltl


def verdicts(text, rows, **options):
    answer = qualsim.verify(qualsim.parse(text, as_set="P"), rows, as_set="P", **options)
    return [found.verdict for found in answer.statements]


@pytest.mark.parametrize("seed", range(6))
def test_turning_a_recording_changes_no_relation_or_distance(seed):
    rng = random.Random(seed)
    count = rng.choice([5, 30])  # without and with the broad phase
    bodies = [
        [
            rng.uniform(0, 14),
            rng.uniform(0, 14),
            rng.uniform(0.5, 6),
            rng.uniform(0.5, 3),
            rng.choice([0, rng.uniform(0, 360)]),
        ]
        for _ in range(count)
    ]
    shapes = [
        affinity.rotate(shapely.box(x - a / 2, y - b / 2, x + a / 2, y + b / 2), h)
        for x, y, a, b, h in bodies
    ]
    near = {
        (f"o{i}", f"o{j}")
        for i, j in combinations(range(count), 2)
        if shapes[i].distance(shapes[j]) <= 1.5
    }
    found = []
    for angle in (0, rng.uniform(0, 360)):
        cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
        points = [
            (x * cos - y * sin, x * sin + y * cos) for x, y, *_ in [(0, 0), (9, 1), (2, 9), *bodies]
        ]
        corners = ", ".join(f"({x:.6f}, {y:.6f})" for x, y in points[:3])
        rule = "link forall a, b in P. a < b -> distance(a, b) > 1.5"
        spec = qualsim.parse(f"zone z: {corners} aspect Q: rcc8 of boxes {rule}", as_set="P")
        rows = [["t", "id", "x", "y", "length", "width", "heading"]]
        rows += (
            [0, f"o{n}", *points[n + 3], a, b, h + angle]
            for n, (_, _, a, b, h) in enumerate(bodies)
        )
        episodes = qualsim.verify(spec, rows, as_set="P").episodes
        assert {tuple(episode.bindings.values()) for episode in episodes} == near
        found.append(qualsim.qualify(spec, rows, as_set="P").frames[0].relations)
    assert found[0] == found[1]


def random_formula(rng, names, depth):
    if depth == 0 and names:
        return ("on", rng.choice(names))
    kinds = ["forall", "exists"] if len(names) < 2 else []
    kind = rng.choice(kinds + (["not", "and", "next", "once", "always", "until"] if names else []))
    if kind in ("forall", "exists"):
        name = "pq"[len(names)]
        return (kind, name, random_formula(rng, [*names, name], max(0, depth - 1)))
    count = 2 if kind in ("and", "until") else 1
    return (kind, *(random_formula(rng, names, depth - 1) for _ in range(count)))


def written(formula):
    kind, *parts = formula
    if kind == "on":
        return f"lit[{parts[0]}]"
    if kind in ("forall", "exists"):
        return f"({kind} {parts[0]} in P. {written(parts[1])})"
    texts = [*map(written, parts)]
    return f"({texts[0]} {kind} {texts[1]})" if len(parts) == 2 else f"({kind} {texts[0]})"


def value(formula, tracks, bound, at, span):
    """0 is false, 1 unknown and 2 true."""
    kind, *parts = formula

    def part(number, when):
        return value(parts[number], tracks, bound, when, span)

    ahead = range(at, span.stop)
    if kind == "on":
        return tracks[bound[parts[0]]].get(at, 1)
    if kind in ("forall", "exists"):
        cuts = {name: cut(span, track) for name, track in tracks.items()}
        found = [
            value(parts[1], tracks, bound | {parts[0]: n}, at, c)
            for n, c in cuts.items()
            if at in c
        ]
        return min(found, default=2) if kind == "forall" else max(found, default=0)
    return {
        "not": lambda: 2 - part(0, at),
        "and": lambda: min(part(0, at), part(1, at)),
        "next": lambda: part(0, at + 1) if at + 1 in span else 0,
        "once": lambda: max(part(0, n) for n in range(span.start, at + 1)),
        "always": lambda: min(part(0, n) for n in ahead),
        "until": lambda: max(min([part(1, n), *(part(0, m) for m in range(at, n))]) for n in ahead),
    }[kind]()


def cut(span, track):
    return range(max(span.start, min(track)), min(span.stop, max(track) + 1))


def statement_value(formula, tracks, bound, span):
    if formula[0] != "forall":
        return value(formula, tracks, bound, span.start, span)
    cuts = {name: cut(span, track) for name, track in tracks.items()}
    return min(
        (
            statement_value(formula[2], tracks, bound | {formula[1]: n}, c)
            for n, c in cuts.items()
            if c
        ),
        default=2,
    )


@pytest.mark.parametrize("seed", range(60))
def test_transient_agrees_with_its_definition(seed):
    rng = random.Random(seed)
    count, length = rng.choice([(3, 6), (3, 6), (27, 40)])
    tracks = {}
    for number in range(count):
        first = rng.randrange(length)
        life = range(first, min(length, first + rng.randint(1, 5)))
        tracks[f"o{number}"] = {
            t: rng.choice([0, 2, 2]) for t in life if t in (first, life[-1]) or rng.random() < 0.8
        }
    rows = [["t", "id", "lit"], *([t, "", ""] for t in range(length))]
    rows += ([t, name, lit // 2] for name, track in tracks.items() for t, lit in track.items())
    formula = random_formula(rng, [], 4)
    formulas = [formula, ("always", formula)]
    text = "flags lit[P] transient P " + " ".join(f"require {written(f)}" for f in formulas)
    expected = [statement_value(f, tracks, {}, range(length)) for f in formulas]
    assert verdicts(text, rows) == [("fails", "unknown", "holds")[found] for found in expected]


@pytest.mark.parametrize(
    ("word", "first", "last"),
    [("until", 0, 1), ("until", 1, 2), ("since", 1, 2), ("release", 1, 2)],
)
def test_a_bounded_until_in_states_and_in_seconds(word, first, last):
    for bits in product((0, 1), repeat=8):
        a, b = bits[:4], bits[4:]
        way = -1 if word == "since" else 1
        holds, goal = ([bit ^ (word == "release") for bit in own[::way]] for own in (a, b))
        expected = any(goal[n] and all(holds[:n]) for n in range(first, last + 1)) ^ (
            word == "release"
        )
        lead = "next[3] " if word == "since" else ""
        rules = [
            f"require {lead}(a {word}[{bound}] b)"
            for bound in (f"{first}..{last}", f"{first / 10}..{last / 10} s")
        ]
        rows = [["t", "a", "b"], *zip((0, 0.1, 0.2, 0.3), a, b, strict=True)]
        assert (
            verdicts(" ".join(["flags a, b", *rules]), rows)
            == ["holds" if expected else "fails"] * 2
        )


@pytest.mark.parametrize("engine", ["clpfd", "sat"])
def test_a_bounded_until_is_solved(engine):
    spec = parse_ltl("(a U[2,3] b) & G (b -> !a) & F ((!b) S[1,1] a)", "smv")
    assert qualsim.solve(spec, engine=engine, finite=True).simulation.length == 3


def test_signals_speeds_and_durations():
    rows = [["t", "id", "x", "y", "battery (%)", "heat"]]
    rows += ([t, "r", x, 0, 90 - 20 * t, 20] for t, x in enumerate([0, 1, 1, 1, 4]))
    cases = {
        "link forall p in P. battery[p] > 15": "fails",
        "link heat in 19..21": "holds",
        "require next always forall p in P. speed(p) <= 3": "holds",
        "link forall p in P. vx(p) <= 3": "unknown",
        "speed P: 2": "fails",
        "acceleration P: 2": "fails",
        "duration 0..1 while exists p in P. x(p) = 1": "fails",
        "duration 5.. while exists p in P. x(p) = 1": "fails",
        "duration 3.. while exists p in P. x(p) != 1": "holds",
    }
    assert verdicts(" ".join(["signal battery[P], heat", *cases]), rows) == list(cases.values())


@pytest.mark.parametrize(
    "rule", ["distance(a, b) > 1", "heat > 1", "eventually[0..2 s] x(a) > 1", "Q[a, z] = inside"]
)
def test_what_only_a_recording_has_may_stand_in_a_claim_but_not_in_a_rule(rule):
    text = (
        "objects a, b box a, b: 1 by 1 signal heat zone z: (0, 0), (8, 0), (0, 8) aspect Q: "
        "rcc8 of boxes "
    )
    with pytest.raises(qualsim.InputError, match="only be checked on a recording; to solve"):
        qualsim.solve(qualsim.parse(f"{text} require {rule}"), engine="sat")
    spec = qualsim.parse(f"{text} claim {rule}")
    assert qualsim.warnings(spec) is not None
    assert qualsim.verify(spec, qualsim.solve(spec, engine="sat")).claims[0].verdict == "unknown"


@pytest.mark.parametrize("name", ["cut-in", "fetch", "give-way"])
def test_the_tracks_of_a_motion_pass_its_links_and_limits(name):
    spec = qualsim.load(EXAMPLES / f"{name}.qs")
    rows = qualsim.solve(spec, finite=True, engine="sat").simulation.tracks(rate=30)
    found = qualsim.verify(spec, rows).statements
    assert {s.verdict for s in found if s.kind not in ("require", "claim")} == {"holds"}
