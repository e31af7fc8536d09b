import pytest

import qualsim
from box_worlds import World
from helpers import EXAMPLES, finished
from qualsim.constraints.network import OFF, ON
from qualsim.constraints.problem import grounded
from qualsim.engines.context import Run
from qualsim.engines.options import Settings
from qualsim.proofs.invariants import confirmed
from qualsim.proofs.k_liveness import by_k_liveness
from qualsim.proofs.known_steps import KnownSteps
from qualsim.proofs.steps import Steps
from qualsim.proofs.transition_system import Found
from qualsim.translation.presolve import presolved
from qualsim.translation.symmetry import unlike


def prepared(spec, engine="sat", finite=False):
    run = Run(Settings(engine=engine), [])
    return grounded(spec, finite, run.clock), run


def test_the_carts_are_told_why_they_cannot_pass(engine):
    problem, run = prepared(qualsim.load(EXAMPLES / "no-bay.qs"), engine)
    proof = finished(by_k_liveness(presolved(problem, run.clock), run)).proof
    assert "left(red) - left(blue) <" in proof


def test_four_cars_at_a_crossing_cannot_all_wait():
    assert [c.verdict for c in qualsim.check(EXAMPLES / "crossing.qs", engine="sat").claims] == [
        "holds"
    ]


def test_a_claim_that_one_step_decides(engine):
    spec = qualsim.parse(
        "objects I = i1..i5 aspect X: allen "
        "claim always forall x, y in I. X[x, y] = before -> not next X[x, y] = after"
    )
    assert qualsim.check(spec, engine=engine, finite=True).claims[0].verdict == "holds"


@pytest.mark.parametrize("seed", range(12))
def test_induction_agrees_with_a_search_over_places(seed):
    world = World(seed)
    problem, run = prepared(world.spec(), finite=True)
    finding = finished(by_k_liveness(presolved(problem, run.clock), run))
    assert (finding.proof is None) == bool(world.shortest())


@pytest.mark.parametrize(
    ("planted", "fault"),
    [
        ([], None),
        ([{("q", ON)}], "not kept by a step"),
        ([{("p", ON)}], "not true at first"),
        (None, "does not exclude the goal"),
    ],
)
def test_a_planted_lemma_is_caught(planted, fault, engine):
    spec = qualsim.parse(
        "flags p, q require p and not q and next not q and always (p -> weak next p) "
        "and always (q -> weak next q) and eventually not p"
    )
    problem, run = prepared(spec, engine, finite=True)
    steps = Steps(problem, run)
    names = [steps.unrolling.template.slot(i).name.split()[0] for i in steps.read + steps.owed]
    lemmas = [] if planted is None else [{("p", OFF)}, {("eventually", OFF)}, *planted]
    cubes = [frozenset((names.index(name), mask) for name, mask in cube) for cube in lemmas]
    task = confirmed(steps, cubes, lambda system: system.goal(1), run)
    if fault is None:
        assert finished(task)
    else:
        with pytest.raises(qualsim.EngineError, match=f"fails its check: .*{fault}"):
            finished(task)


def test_only_one_of_several_symmetric_cases_is_tried():
    text = "objects O = a, b, c flags f[O] require exists x in O. always eventually f[x] "
    for more, count in (("", 1), ("require f[a]", 2)):
        problem, run = prepared(qualsim.parse(text + more))
        cases = problem.formulas.nodes[problem.rules[0].formula].operands
        assert len(unlike(problem, cases, run.clock)) == count


def test_a_known_step_serves_until_a_lemma_excludes_its_start():
    known, step = KnownSteps(), Found(frozenset(), False, False, (0, 2), (1, 2))
    target, start = frozenset([(0, ON)]), frozenset([(0, OFF), (1, 0b100)])
    known.add(step, 2)
    assert [known.into(target, level) for level in (1, 2, 3)] == [None, step, step]
    assert known.into(frozenset([(0, OFF)]), 2) is None
    assert known.into(frozenset([(1, 0b100)]), 2) is None  # It starts in that cube too.
    known.exclude(start, 2)
    assert [known.into(target, level) for level in (2, 3)] == [None, step]
