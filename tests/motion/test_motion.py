"""Motion in seconds. Limits and links are computed afresh, from the tracks."""

import csv
import io
import math
import random
from fractions import Fraction
from functools import cache
from itertools import pairwise
from pathlib import Path

import pytest

import qualsim
from helpers import EXAMPLES, cli
from qualsim.motion import farkas, realizing
from qualsim.motion.timing import Failure

OWN = Path(__file__).with_name("specs")
CAR = "objects car box car: 4 by 2 speed car: 0..20 by 0..0 acceleration car: -4..2 by 0..0\n"
START = "require x(car) = 0 and vx(car) = 0 and eventually (x(car) = 100 and vx(car) = 0)\n"
CLOSE = 2e-5


def path_of(name):
    return EXAMPLES / f"{name}.qs" if (EXAMPLES / f"{name}.qs").exists() else OWN / f"{name}.qs"


@cache
def result_of(name, engine="sat"):
    return qualsim.solve(path_of(name), engine=engine, finite=name != "shuttle")


def solved(text, **options):
    return qualsim.solve(qualsim.parse(text), **{"finite": True, "engine": "sat", **options})


def frames_of(simulation):
    frames = {}
    for row in simulation.tracks(rate=100):
        frames.setdefault(row["time"], {})[row["object"]] = row
    return list(frames.values())


def gap(a, b):
    return max(abs(a[c] - b[c]) - (a[s] + b[s]) / 2 for c, s in (("x", "width"), ("y", "height")))


def is_within(limit, x, y, slack):
    if not isinstance(limit, tuple):
        return math.hypot(x, y) <= limit + slack
    return limit[0] - slack <= x <= limit[1] + slack and limit[2] - slack <= y <= limit[3] + slack


CARS = (0, 40, -2, 2), (-6, 3, -2, 2)
CASES = {
    "cut-in": (
        {"ego": CARS, "cutter": CARS},
        lambda f: (
            gap(f["ego"], f["cutter"]) > 0.5
            and 0.9 < f["ego"]["y"] < 2.6
            and abs(f["cutter"]["vy"]) <= math.tan(math.radians(10)) * f["cutter"]["vx"] + CLOSE
        ),
    ),
    "pedestrian": (
        {"car": ((0, 14, 0, 0), (-5, 2, 0, 0)), "walker": ((0, 0, 0, 1.6), 1.5)},
        lambda f: gap(f["car"], f["walker"]) > 1 and gap(f["walker"], f["van"]) > 0,
    ),
    "overtake": (
        {"ego": ((15, 28, -1.5, 1.5), (-3, 2, -1.5, 1.5)), "lorry": ((18, 18, 0, 0), 0)},
        lambda f: (
            gap(f["ego"], f["lorry"]) > 0.8
            and (f["ego"]["y"] < 2.6 or f["oncoming"]["x"] - f["ego"]["x"] > 44.5)
        ),
    ),
    "fetch": (
        {"robot": (1.5, 1)},
        lambda f: (
            min(gap(f[a], f[b]) for a, b in pairwise(["wall", "robot", "pallet", "wall"])) > -CLOSE
            and (
                math.hypot(f["pallet"]["vx"], f["pallet"]["vy"]) < CLOSE
                or math.hypot(
                    f["pallet"]["x"] - f["robot"]["x"], f["pallet"]["y"] - f["robot"]["y"] - 0.9
                )
                < CLOSE
            )
        ),
    ),
    "shuttle": (
        {"red": (1.5, 1), "blue": (1.5, 1)},
        lambda f: (
            gap(f["red"], f["blue"]) > 0.1
            and all(gap(f[c], f[w]) > 0 for c in ("red", "blue") for w in ("wall1", "wall2"))
        ),
    ),
    "give-way": (
        {"ego": ((0, 0, 0, 14), (0, 0, -4, 2))},
        lambda f: f["ego"]["y"] < -5.75 or f["other"]["x"] > 5.75,
    ),
    "cut-out": (
        {"ego": ((0, 30, -1, 1), (-7, 3, -2.5, 2.5))},
        lambda f: gap(f["lead"], f["van"]) > 0.8 and gap(f["ego"], f["van"]) > 2,
    ),
    "doorway": (
        {"r1": (1.5, 1), "r2": (1.5, 1)},
        lambda f: all(
            gap(f[r], f["door"]) > -CLOSE or abs(f[r]["vx"]) < 0.4 + CLOSE for r in ("r1", "r2")
        ),
    ),
    "merge": (
        {"car": ((0, 33, -1.5, 1.5), (-4, 2.5, -1.5, 1.5))},
        lambda f: min(gap(f["car"], f[lorry]) for lorry in ("front", "back")) > 0.7,
    ),
}


@pytest.mark.parametrize(
    ("name", "engine"),
    [*((name, "sat") for name in CASES), ("cut-in", "clpfd"), ("fetch", "clpfd")],
)
def test_tracks_obey_the_limits_and_links(name, engine):
    result, (limits, link) = result_of(name, engine), CASES[name]
    assert qualsim.verify(path_of(name), result.to_json())
    frames = frames_of(result.simulation)
    assert all(map(link, frames))
    for box, (speed, acceleration) in limits.items():
        for before, after in pairwise(frame[box] for frame in frames):
            seconds = after["time"] - before["time"]
            assert is_within(speed, after["vx"], after["vy"], CLOSE)
            change = [(after[v] - before[v]) / seconds for v in ("vx", "vy")]
            assert is_within(acceleration, *change, CLOSE / seconds)
            for place, velocity in (("x", "vx"), ("y", "vy")):
                move = seconds * (before[velocity] + after[velocity]) / 2
                assert after[place] - before[place] == pytest.approx(move, abs=1e-3)
    if name == "shuttle":
        for cart in ("red", "blue"):
            points = [(frame[cart]["x"], frame[cart]["y"]) for frame in frames]
            assert 14 < sum(math.dist(*step) for step in pairwise(points)) < 20
            assert points[0] == pytest.approx(points[-1]) or result.simulation.loop_start > 1
    if name == "cut-in":
        lanes = [frame["cutter"]["y"] for frame in (frames[0], frames[-1])]
        assert lanes == pytest.approx([5.25, 1.75], abs=0.15)
        assert frames[0]["cutter"]["vy"] == frames[-1]["cutter"]["vy"] == 0


@pytest.mark.parametrize("name", ["never-catches-up", "too-late"])
def test_what_no_motion_can_do_is_proved_impossible(name, engine):
    assert result_of(name, engine).status == "impossible"


def test_explain_names_the_limit():
    conflict = qualsim.explain(OWN / "too-late.qs", finite=True, engine="sat").conflict
    assert {"acceleration car", "start"} <= {statement.name for statement in conflict}


@pytest.mark.parametrize(("seconds", "status"), [(4.9, "impossible"), (13.5, "found")])
def test_the_whole_time(seconds, status):
    result = solved(f"{CAR}{START} duration 0..{seconds} while true")
    assert result.status == status
    assert status == "impossible" or result.simulation.seconds <= seconds


def test_without_a_motion_or_a_proof_it_says_what_stood_in_the_way():
    result = solved(f"{CAR}{START} duration hurry: 0..9 while true", max_length=8)
    assert (result.status, result.exists) == ("unknown", False)
    assert {"hurry", "acceleration car"} <= {s["name"] for s in result.to_dict()["obstacles"]}
    assert "These stood in the way" in str(result)


def test_a_guess_rules_out_no_length(monkeypatch):
    def fails(sketch, *_rest, **_options):
        yield
        return Failure([1.0] * len(sketch.legs), [])

    shortest = solved(CAR + START).ruled_out
    monkeypatch.setattr(realizing, "timed", fails)
    result = solved(CAR + START, max_length=10)
    assert (result.status, result.ruled_out) == ("unknown", shortest)


def test_a_conflict_that_is_only_nearly_one_is_not_confirmed():
    rows = [
        farkas.Inequality({"x": 1}, 1),
        farkas.Inequality({"x": -1}, -1 + Fraction(1, 10**12), True),
    ]
    assert farkas.confirmed(rows, [0, 1]) is None
    assert farkas.confirmed([rows[0], rows[1]._replace(most=-1)], [0, 1]).needs_strictness


def test_a_loop_cannot_close_if_a_box_never_stops():
    result = solved("objects a box a: 1 by 1 speed a: 1..2 by 0..0", finite=False)
    assert (result.status, "try --finite" in result.proof) == ("impossible", True)


def test_a_counterexample_is_a_real_motion(engine):
    spec = qualsim.parse(
        f"{CAR}{START} claim slow: always vx(car) < 10 claim on: always x(car) >= 0"
    )
    slow, on = qualsim.check(spec, finite=True, engine=engine).claims
    assert (slow.verdict, on.verdict) == ("fails", "holds")
    assert max(row["vx"] for row in slow.counterexample.simulation.tracks()) >= 10 - CLOSE
    assert qualsim.verify(spec, slow.counterexample.to_json())


def test_a_seed_gives_other_numbers_for_the_same_story():
    first, again, other = (solved(CAR + START, seed=seed).simulation for seed in (1, 1, 2))
    assert first == other
    assert first.to_dict() == again.to_dict() != other.to_dict()


def test_a_bystander_stays_still_and_a_flag_lasts_its_time():
    text = CAR + START + "objects bin box bin: 1 by 1 link gap(bin, car) > 0.1 require x(bin) = 50 "
    text += "flags horn require not horn and eventually horn duration 2..2 while horn"
    rows = solved(text).simulation.tracks(rate=50)
    assert len({(row["x"], row["y"]) for row in rows if row["object"] == "bin"}) == 1
    assert sum(row["horn"] for row in rows if row["object"] == "car") == pytest.approx(100, abs=1)


def test_stories_of_a_timed_spec_differ():
    found = qualsim.simulations(
        qualsim.parse(CAR + START), on="vx(car) > 5", finite=True, engine="sat"
    )
    assert len({len(next(found).story) for _ in range(2)}) == 2


@pytest.mark.parametrize("seed", range(12))
def test_a_spec_made_from_a_known_motion_is_never_impossible(seed):
    rng = random.Random(seed)
    place, velocity = {"a": 0, "b": rng.randrange(-9, 9)}, {n: rng.randrange(-2, 4) for n in "ab"}
    facts, speeds, seconds = [], list(velocity.values()), 0
    for _ in range(3):
        known = [f"{m}({n}) = {v[n]}" for m, v in (("x", place), ("vx", velocity)) for n in "ab"]
        known.append(f"gap(a, b) {rng.choice(['<=', '>='])} {abs(place['a'] - place['b']) - 1}")
        facts.append(" and ".join(rng.sample(known, 3)))
        seconds += (time := 2 * rng.randrange(1, 3))
        for name in "ab":
            change = rng.randrange(-1, 2) * time
            place[name] += velocity[name] * time + change * time // 2
            velocity[name] += change
            speeds.append(velocity[name])
    text = f"objects a, b box a, b: 1 by 0..1 speed a, b: {min(speeds)}..{max(speeds)} by 0..0 "
    text += f"acceleration a, b: 1 duration 0..{seconds} while true "
    text += "require {} and eventually ({} and eventually ({}))".format(*facts)
    result = solved(text, engine=("sat", "clpfd")[seed % 4 == 0], max_length=24, timeout=4)
    assert result.status != "impossible"
    assert not result.simulation or qualsim.verify(qualsim.parse(text), result.to_json())


def hand_made(*waypoints, end=(4, 8, 0)):
    def state(time, x, vx):
        box = {"car": {"x": [x - 2, x + 2], "y": [0, 2]}}
        return {"relations": {}, "boxes": box, "time": time, "velocities": {"car": [vx, 0]}}

    between = [{"time": time, "velocities": {"car": [vx, 0]}} for time, vx in waypoints]
    return {"loop_start": None, "states": [state(0, 0, 0) | {"waypoints": between}, state(*end)]}


@pytest.mark.parametrize(
    ("rules", "trace", "said"),
    [
        ("", hand_made((2, 4)), "Valid"),
        ("", hand_made((1, 4)), "its acceleration is (4, 0)"),
        ("", hand_made((2, 3)), "miss its place in state 2 by 2"),
        ("", hand_made((2, -1), end=(4, -2, 0)), "its velocity is (-1, 0)"),
        ("", hand_made((5, 4)), "time does not pass"),
        ("link vx(car) < 3", hand_made((2, 4)), "skip a relation"),
        ("link vx(car) < 4", hand_made((2, 4)), "skip a relation"),
        ("link vx(car) < 4.001", hand_made((2, 4)), "Valid"),
        ("duration 0..3 while x(car) < 9", hand_made((2, 4)), "a stretch lasts 4 s"),
        ("heading car: 10..20", hand_made((2, 4)), "its velocity is (4, 0)"),
    ],
)
def test_the_checker_judges_every_instant(rules, trace, said):
    assert said in " ".join(str(qualsim.verify(qualsim.parse(CAR + rules), trace)).split())


def test_the_checker_sees_the_top_of_a_parabola():
    spec = qualsim.parse("objects car box car: 4 by 2 speed car: 9 link x(car) < 1.9")
    trace = hand_made(end=(4, 0, -2))
    trace["states"][0]["velocities"]["car"] = [2, 0]
    assert not qualsim.verify(spec, trace)


def test_the_builder_and_the_cli_give_the_same_tracks():
    builder = qualsim.SpecBuilder()
    [car] = builder.objects("car")
    builder.box(car, 4, 2)
    builder.speed(car, (0, 20), (0, 0))
    builder.acceleration(car, (-4, 2), (0, 0))
    x, vx = builder.measure("x", car), builder.measure("vx", car)
    builder.require((x == 0) & (vx == 0) & qualsim.eventually((x == 100) & (vx == 0)))
    rows = qualsim.solve(builder.build(), finite=True, engine="sat").simulation.tracks(rate=5)
    printed = cli(
        "solve", "-", "--finite", "--engine", "sat", "--tracks", "--rate", 5, stdin=CAR + START
    )
    assert list(csv.DictReader(io.StringIO(printed.stdout))) == [
        {k: str(v) for k, v in r.items()} for r in rows
    ]
    assert (rows[1]["time"], list(rows[0])[-2:]) == (0.2, ["vx", "vy"])
