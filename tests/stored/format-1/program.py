"""A user's program, written against the whole public API of the first release. Do not edit it."""

import json
import pickle
import sys
import tempfile
from itertools import islice
from pathlib import Path

import qualsim
from qualsim import (
    always,
    eventually,
    exists,
    forall,
    iff,
    implies,
    next_,
    release,
    unless,
    until,
)

here, engine = Path(__file__).parent, sys.argv[1]
spec = qualsim.load(here / "patrol.qs")
assert isinstance(spec, qualsim.Spec)
assert (spec.objects, spec.flags) == (("dock", "vault", "robot"), ("charging",))
assert isinstance(spec.aspects["Q"], qualsim.Calculus)
rule = spec.statements[0]
assert (rule.kind, rule.name, rule.line) == ("require", "rooms_apart", 9)
assert rule.text == "require rooms_apart: always Q[dock, vault] = disjoint"

seen = []
result = qualsim.solve(
    spec,
    engine=engine,
    translation="array",
    heuristic="weighted",
    finite=False,
    max_length=20,
    timeout=600,
    progress=seen.append,
)
assert isinstance(result, qualsim.Result) and isinstance(seen[0], qualsim.Progress)
bound, seconds, nodes = seen[-1]
seconds, nodes, bounds, size = result.stats
assert (result.status, result.engine, result.ruled_out, result.spec) == ("found", engine, 13, spec)
assert (result.proof, result.stopped_by, result.longer) == (None, None, None)
found = result.simulation
assert isinstance(found, qualsim.Simulation) and isinstance(found.states[0], qualsim.State)
assert (found.length, found.loop_start, found.path) == (14, 1, "[1..14]*")
first = found.states[0]
assert (first["Q", "robot", "dock"], first["Q", "dock", "robot"]) == ("inside", "contains")
assert first["charging"] is True and first.flags == ("charging",)
assert list(found.records()[0]) == "state in_loop aspect a b relation flag value".split()
assert json.loads(result.to_json()) == result.to_dict()
assert str(result).startswith("Found a shortest simulation: 14 states")
assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()
assert result._repr_svg_().startswith("<svg")

for trace in (result, found, result.to_dict(), result.to_json(), here / "patrol.json"):
    report = qualsim.verify(spec, trace, finite=False)
    assert isinstance(report, qualsim.Verification) and report.valid and not report.violations
broken = qualsim.verify(spec=spec, trace={"states": result.to_dict()["states"][:1], "loop_start": 1})
assert not broken and [(v.statement, v.line, v.state) for v in broken.violations] == [
    ("patrols", 16, 1)
]

lifts = qualsim.parse((here / "lifts.qs").read_text(), name="mine", folder=here)
several = islice(qualsim.simulations(lifts, engine=engine), 6)
assert [r.simulation.length for r in several] == [4, 4, 4, 4, 5, 5]
assert qualsim.ltl("G F p & G F ~p", engine=engine).simulation.length == 2
assert qualsim.ltl(formula=here / "requests.ltl", engine=engine).simulation.length == 2
options = {"translation": "unravel", "heuristic": "first-fail", "finite": False}
assert "clpfd" in qualsim.goals(lifts, 4, engine="clpfd", **options)
assert "p cnf" in qualsim.goals(lifts, length=4, engine="sat")

checked = qualsim.check(here / "new-words-as-objects.qs", engine=engine)
assert isinstance(checked, qualsim.CheckResult) and checked.status == "found"
held, failed = checked.claims
assert (held.name, held.verdict, held.counterexample, held.violation) == ("at", "holds", None, None)
assert failed.verdict == "fails" and failed.counterexample.simulation and failed.violation.state

why = qualsim.explain(here / "fenced-ship.qs", engine=engine)
assert isinstance(why, qualsim.Explanation) and (why.status, why.minimal) == ("impossible", True)
assert "fence" in [s.name for s in why.conflict] and why.composition == why.neighbourhood == ("Q",)

graph = qualsim.envision(lifts, max_stages=50, engine=engine)
assert isinstance(graph, qualsim.Envisionment) and graph.to_dot().startswith("digraph")
assert (len(graph.stages), len(graph.first), len(graph.moves), graph.stopped_by) == (3, 3, 4, None)
assert [s.name for s in graph.left_out] == ["both_rise"]

static = qualsim.network("rcc8", here / "regions.csp", scenario=True, minimal=True, engine=engine)
assert isinstance(static, qualsim.NetworksResult)
good, bad = static.networks
assert (good.name, good.consistent, bad.consistent) == ("a part of a part", True, False)
assert good.scenario["Q", "0", "2"] == "inside" and good.minimal["0", "2"] == ("inside",)

with tempfile.TemporaryDirectory() as folder:
    drawing = qualsim.draw(spec, result, Path(folder, "a.svg"), claim=None)
    drawing.save(Path(folder, "a.html"))
    assert "<svg" in drawing.to_svg() and "<html" in drawing.to_html() and drawing.notes == ()
    [panel] = drawing.panels
    assert (panel.kind, panel.aspects, len(panel.frames)) == ("discs", ("Q",), 14)
    assert "dock" in panel.fixed and panel.frames[0]["robot"].radius > 0
    [copy] = qualsim.examples("juggling", copy_to=folder)
    assert copy.name == "juggling.qs" and copy.path.exists() and copy.summary
    assert qualsim.examples("lifts")[0].name == "lifts.qs"

[slip] = qualsim.warnings(qualsim.parse("flags p, q\nrequire always p -> q"), timeout=60)
assert slip.line == 2 and "first state" in slip.message
rcc8 = qualsim.calculi()["rcc8"]
assert len(rcc8.relations) == 8 and rcc8.compose("inside", "inside") == ("inside",)
assert rcc8.neighbours("meet") == ("disjoint", "overlap")
assert list(qualsim.calculi(name=here / "heights.toml")) == ["heights"]
assert any(e.name == engine and e.works and e.detail for e in qualsim.doctor().engines)
assert callable(qualsim.setup) and qualsim.__version__

builder = qualsim.SpecBuilder("built")
names = builder.objects("a", ["b"])
q, p = builder.aspect("Q", "rcc8"), builder.flag("p")
assert isinstance(p, qualsim.Formula)
builder.link(q["a", "b"].not_in("equal") & (q["a", "b"] != "inside") | False, "apart")
builder.require(always(eventually(q["a", "b"] == "meet")) & always(iff(p, next_(~p))), name="r")
builder.require(forall(names, lambda x: exists(names, lambda y: q[x, y].is_in("EQ", "DC"))))
builder.require(implies(p, until(p, ~p)) & unless(p, ~p) & (p >> release(p, True)))
builder.claim(eventually(p), "c")
assert qualsim.solve(builder.build(), engine=engine).simulation.length == 2

try:
    qualsim.parse("flags p\nrequire q")
except qualsim.InputError as error:
    assert isinstance(error, qualsim.QualsimError) and (error.line, error.column) == (2, 9)
    assert "unknown" in error.message
assert issubclass(qualsim.EngineError, qualsim.QualsimError)


def press_ctrl_c(_):
    raise KeyboardInterrupt


try:
    qualsim.solve(spec, engine=engine, progress=press_ctrl_c)
except qualsim.Interrupted as interrupted:
    print(interrupted.result.stopped_by)
