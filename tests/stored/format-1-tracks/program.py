"""A user's program, written against what the second release added to the API. Do not edit it."""

import pickle
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import islice
from pathlib import Path

import qualsim
from qualsim import (
    always,
    at_least,
    at_most,
    changes,
    eventually,
    exactly,
    historically,
    next_,
    once,
    previously,
    since,
)

here, engine = Path(__file__).parent, sys.argv[1]

builder = qualsim.SpecBuilder("room")
cart, room, door = builder.objects("cart", "room", "door")
builder.box(cart, 1, "1")
builder.box(room, (0, 6), (0, 4.0))
builder.box([door], x=(4, 6), y=(1, Fraction(3)))
builder.continuous()
Q = builder.aspect("Q", "rcc8", of="boxes", on=[cart, room, door])
seen = builder.flags("seen", [cart, door])
mode = builder.var("mode", ["slow", "fast"])
leads = builder.facts("leads", [(door, room)])
builder.link((Q[cart, room] == "inside") & leads(door, room) & (mode <= "fast"))
builder.require((Q[cart, door] == "disjoint") & eventually(Q[cart, door] == "inside", (0, 9)))
builder.require(always(at_most(1, [cart, door], lambda o: seen[o])) & changes(mode), "marks")
builder.require(at_least(1, [cart], lambda o: seen[o]) & exactly(0, [door], lambda o: seen[o]))
builder.claim(always(once(seen[cart]) & next_(previously(True), weak=True)), "remembers")
builder.claim(always(since(True, seen[cart]) & historically(True, within=(0, 2))))
spec = pickle.loads(pickle.dumps(builder.build()))

result = qualsim.solve(spec, engine=engine, finite=True, fewest_changes=True, seed=3)
found = result.simulation
assert (found.length, result.fewest, result.changes, result.story) == (5, True, 5, ())
assert found.states[0].boxes[door] == ((4, 6), (1, 3)) and found.states[0]["seen", cart] is True
assert found.states[0].values["mode"] != found.states[1]["mode"]
assert len(found.tracks(2)) == len(found.tracks(frames=2)) == 27
assert list(found.tracks()[0])[:6] == ["time", "object", "x", "y", "width", "height"]
assert qualsim.verify(spec, found.tracks(), tolerance=0, merge=False, columns={}).valid
assert [c.verdict for c in qualsim.check(spec, engine=engine, finite=True).claims] == ["holds"] * 2
assert ":- use_module(library(clpfd))" in qualsim.goals(spec, 5, finite=True, plain=True)

covered = qualsim.cover(spec, [Q[cart, door] == "meet"], engine=engine, finite=True)
assert isinstance(covered, qualsim.Cover) and covered.complete and len(covered.views) == 2
assert covered.views[0].simulation == 1 and covered.simulations[0].story[0].first == 1
stories = list(islice(qualsim.simulations(spec, on="mode", engine=engine, finite=True), 2))
assert "<html" in qualsim.draw(spec, stories).to_html()
[panel] = qualsim.draw(spec, result).panels
assert (panel.kind, panel.frames[0][door].x) == ("boxes", (4, 6))

assert [r.status for r in qualsim.ltl_each("Fa\nG a & F !a", dialect="spot", engine=engine)] == [
    "found",
    "impossible",
]
assert [w.line for w in qualsim.warnings(qualsim.parse("flags p, q require p"), finite=True)] == [1]

yard = qualsim.load(here / "yard.qs", as_set="People")
said = []
report = qualsim.verify(yard, here / "yard.csv", as_set="People", status=said.append)
episode = report.episodes[0]
assert (episode.statement, episode.bindings, episode.first_time) == ("keep_clear", {"p": "ann"}, 8.5)
assert (report.valid, report.coverage.states, report.claims[0].verdict) == (False, 61, "fails")
assert said
with ThreadPoolExecutor() as pool:
    good, bad = qualsim.verify_all(yard, [here / "yard.csv", here / "none"], executor=pool, as_set="People")
assert good.episodes == report.episodes and isinstance(bad, qualsim.InputError)
frames = qualsim.qualify(yard, here / "yard.csv", as_set="People")
assert isinstance(frames, qualsim.Qualification) and next(iter(frames.records()))["state"] == 1
time, relations, marks = frames.frames[0]
assert (time, relations["Q", "forklift", "dock"], marks) == (0, "inside", {"horn": False})
rows = [["t", "id", "x", "y"], [0, "forklift", 2, 3], [1, "forklift", 20, 3]]
assert qualsim.verify(yard, rows, as_set="People").valid
with tempfile.TemporaryDirectory() as folder:
    qualsim.draw(yard, here / "yard.csv", Path(folder, "yard.svg"), as_set="People")
print("done")
