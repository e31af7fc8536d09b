"""Measures without time: exact, and shortest."""

import operator
import random
from fractions import Fraction
from itertools import product

import pytest

import qualsim
from helpers import EXAMPLES, cli

TWO = "objects a, b, wall box a: 2 by 1 box b: 1 by 1 box wall: 4..5 by 0..3\n"
ORDERS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, "!=": operator.ne}
ORDERS |= {">=": operator.ge, ">": operator.gt}


def solved(text, **options):
    return qualsim.solve(qualsim.parse(text), **{"finite": True, "engine": "sat", **options})


def test_sliding_blocks(engine):
    result = qualsim.solve(EXAMPLES / "sliding-blocks.qs", finite=True, engine=engine)
    assert (result.simulation.length, result.shortest, result.simulation.seconds) == (7, True, None)
    assert result.simulation.states[-1].boxes["long"] == ((1, 3), (0, 1))
    assert qualsim.verify(result.spec, result.to_json())


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("left(a) > right(b) + 10", "left(a) - right(b) > 10"),
        ("left(a) - 3 <= x(b) -2", "x(b) - left(a) >= -1"),
        ("gap(a, b) in 1..2", "gap(b, a) >= 1 and not gap(a, b) > 2"),
        ("x(a) not in -1..1", "left(a) < -2 or right(a) > 2"),
        ("X (x(a) = 1)", "next left(a) = 0"),
        ("gap(a, wall) < 0", "right(a) > 4 and left(a) < 5 and top(a) > 0 and bottom(a) < 3"),
    ],
)
def test_spellings_mean_the_same(left, right):
    spec = qualsim.parse(f"{TWO} claim always (({left}) <-> ({right}))")
    assert qualsim.check(spec, engine="sat").claims[0].verdict == "holds"


class Tray:
    """Two boxes on a line, or one in the plane, with random comparisons; and a search over a
    grid.
    """

    def __init__(self, seed):
        rng = random.Random(seed)
        self.on_line = seed % 2
        self.head = "objects a, b, w box w: 2..3 by 1..2 "
        self.head += (
            "box a: 1 by 0..1 box b: 1 by 0..1"
            if self.on_line
            else "box a: 1 by 1 box b: 0..1 by 0..1"
        )
        second = "left(b)" if self.on_line else "bottom(a)"
        self.head += f" link left(a) in 0..4 and {second} in 0..4 "
        # Each measure of the two free numbers, in thirds.
        self.measures = {"left(a)": lambda p, q: p, second: lambda p, q: q}
        if self.on_line:
            self.measures["right(a) - left(b)"] = lambda p, q: p + 3 - q
            self.measures["gap(a, b)"] = lambda p, q: max(abs(p - q) - 3, -3)
        else:
            self.measures["gap(a, w)"] = lambda p, q: max(abs(p - 6), abs(q - 3)) - 3
            self.measures["gap(b, a)"] = lambda p, q: max(p, q) - 3
        tests = [
            (rng.choice(list(self.measures)), rng.choice(list(ORDERS)), rng.randrange(4))
            for _ in range(6)
        ]
        self.link, self.start, self.goal = tests[:2], tests[2:4], tests[4:]
        self.cuts = {(m, n) for m, _, n in tests} | {
            (m, n) for m in ("left(a)", second) for n in (0, 4)
        }

    def spec(self):
        link, start, goal = (
            [f"{m} {o} {n}" for m, o, n in ts] for ts in (self.link, self.start, self.goal)
        )
        rules = f"link {' or '.join(link)} require {' and '.join(start)}"
        return f"{self.head} {rules} and eventually ({' and '.join(goal)})"

    def truths(self, tests, place):
        return [ORDERS[o](self.measures[m](*place), 3 * n) for m, o, n in tests]

    def signs(self, place):
        excesses = (self.measures[m](*place) - 3 * n for m, n in self.cuts)
        return tuple((excess > 0) - (excess < 0) for excess in excesses)

    def swept(self, start, end):
        """The signs all over a move: along its line, or all over its rectangle in the plane."""
        if self.on_line:
            count = 2 * (abs(end[0] - start[0]) + abs(end[1] - start[1])) or 2
            shares = (Fraction(n, count) for n in (1, *range(2, count - 1), count - 1))
            inner = [[s + t * (e - s) for s, e in zip(start, end, strict=True)] for t in shares]
        else:
            spans = (
                range(2 * min(ends) + 1, 2 * max(ends)) or [2 * ends[0]]
                for ends in zip(start, end, strict=True)
            )
            inner = [(p / 2, q / 2) for p, q in product(*spans)]
        first = self.signs(inner[0])
        return first if all(self.signs(place) == first for place in inner[1:]) else None

    def shortest(self):
        signs = {
            p: self.signs(p) for p in product(range(13), repeat=2) if any(self.truths(self.link, p))
        }
        layer, length = [p for p in signs if all(self.truths(self.start, p))], 1
        unseen = signs.keys() - set(layer)

        def is_step(p, q):
            near = all(abs(s - t) < 2 for s, t in zip(signs[p], signs[q], strict=True))
            return near and self.swept(p, q) in (signs[p], signs[q])

        while layer and not any(all(self.truths(self.goal, p)) for p in layer):
            layer = [q for q in unseen if any(is_step(p, q) for p in layer)]
            unseen, length = unseen - set(layer), length + 1
        return length if layer else None


@pytest.mark.parametrize("seed", range(40))
def test_both_engines_agree_with_a_search_over_a_grid(seed):
    tray = Tray(seed)
    expected = tray.shortest()
    for engine in ("sat", "clpfd"):
        answer = solved(tray.spec(), engine=engine).to_dict()
        assert (answer["status"], answer["length"]) == (
            "found" if expected else "impossible",
            expected,
        )


def test_solid_spares_two_fixed_boxes_and_explain_quotes_it(engine):
    text = TWO + (
        "objects post box post: 4..6 by 0..1 solid a, wall, post link top(a) < 3 and bottom(a) > 0"
    )
    assert solved(text, engine=engine).status == "found"
    spec = qualsim.parse(text + " require x(a) < 2 and eventually x(a) > 9")
    conflict = qualsim.explain(spec, engine=engine, finite=True).conflict
    assert "solid a, wall, post" in [statement.text for statement in conflict]


def test_a_claims_thresholds_cost_solve_no_states_and_are_not_guessed():
    text = TWO + "require left(a) < 0 and eventually left(a) > 9 claim never: always left(a) != 5"
    result = solved(text)
    assert result.simulation.length == 5
    assert qualsim.verify(result.spec, result).claims[0].verdict == "unknown"
    [claim] = qualsim.check(qualsim.parse(text), finite=True, engine="sat").claims
    assert (claim.verdict, claim.counterexample.simulation.length) == ("fails", 7)


def test_no_claim_holds_because_its_threshold_has_no_room():
    text = TWO + "require left(a) = 0 and next[2] left(a) = 9 claim always left(a) != 5"
    assert (
        qualsim.check(qualsim.parse(text), finite=True, engine="sat").claims[0].verdict == "unknown"
    )


def test_cover_and_stories_may_name_a_comparison(engine):
    spec = qualsim.parse(TWO + "solid a, b")
    covered = qualsim.cover(spec, ["gap(a, b) > 1", "gap(a, b) < 0"], engine=engine, finite=True)
    assert (covered.complete, len(covered.views)) == (True, 2)


def test_verify_computes_signs_back():
    data = solved(
        TWO + "link gap(a, wall) > 0.5 require x(a) < 1 and eventually x(a) > 8"
    ).to_dict()
    for state in data["states"]:
        state["boxes"]["a"]["y"] = [1, 2]
    spec = qualsim.parse(TWO + "link gap(a, wall) > 0.5")
    assert "skip a relation" in str(qualsim.verify(spec, data))


@pytest.mark.parametrize(
    ("line", "column", "message"),
    [
        ("require x(a) in 3..1", 9, "3..1 is empty"),
        ("speed a: 3..1 by 0..0", 1, "3..1 is empty"),
        ("duration 5..2 while true", 10, "5..2 is empty"),
        ("speed wall: 1", 1, "'wall' is a fixed box"),
        ("speed a: 0..4", 1, "a range for x and one for y"),
        ("heading a: -90..90", 1, "under 180 degrees"),
        ("require left(a) - top(b) > 0", 9, "different axes"),
        ("require vx(a) > x(b)", 9, "different axes"),
        ("require gap(a, b) > x(b)", 9, "only be compared with a number"),
        ("require x(a) + x(b) > 0", 9, "difference of two"),
        ("require lefft(a) > 0", 9, "did you mean 'left'"),
        ("require gap(a) > 0", 9, "takes 2 objects"),
        ("require x(c) > 0", 11, "unknown object 'c'"),
        ("objects c require x(c) > 0", 19, "'c' has no box"),
        ("objects c solid a, c", 11, "'c' has no box"),
        ("require distance(a, b) > 1", 9, "recording; to solve, write gap"),
        ("require speed(a) > 1", 9, "recording; to solve, compare it with 0"),
        ("duration 1..2 while next x(a) > 0", 21, "about one state"),
    ],
)
def test_bad_input_gets_its_place_and_cause(line, column, message):
    with pytest.raises(qualsim.InputError, match=message) as caught:
        solved(TWO + line)
    assert (caught.value.line, caught.value.column) == (2, column)


def test_a_velocity_that_the_limits_forbid_gets_a_warning():
    spec = qualsim.parse(TWO + "speed a, b: 2 require eventually vx(a) > 3 and x(b) > x(wall)")
    assert [w.message for w in qualsim.warnings(spec)] == [
        "`vx(a) > 3` can never be true: the limits on speed do not allow it"
    ]


def test_a_spec_without_time_loads_no_solver_for_seconds():
    done = cli(
        "solve", EXAMPLES / "sliding-blocks.qs", "--finite", env={"PYTHONPROFILEIMPORTTIME": "1"}
    )
    assert done.returncode == 0
    assert [name for name in ("numpy", "highspy", "clarabel") if name in done.stderr] == []
