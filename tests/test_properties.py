from itertools import islice, product

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import oracles
import qualsim
from qualsim.base.clock import Clock
from qualsim.base.tasks import Timed
from qualsim.constraints.presolve import presolved
from qualsim.constraints.problem import grounded
from qualsim.engines.options import Settings
from qualsim.engines.run import Run
from qualsim.logic.formulas import Op
from qualsim.logic.grounding import Grounder
from qualsim.logic.simulation import Simulation
from qualsim.logic.truth import Trace
from qualsim.proofs import graph
from qualsim.proofs.dead_ends import by_dead_end
from qualsim.proofs.methods import METHODS as PROOFS

HEURISTICS = ("weighted", "first-fail", "subclass")
METHODS = [
    *(
        {"engine": "clpfd", "translation": t, "heuristic": h}
        for t, h in product(("unravel", "array"), HEURISTICS)
    ),
    *({"engine": "sat", "translation": t} for t in ("unravel", "array")),
]
PATHS = pytest.mark.parametrize("finite", [False, True], ids=["lasso", "finite"])


def length_of(result):
    return result.simulation and result.simulation.length


@PATHS
def test_every_method_finds_the_length_that_trying_every_path_finds(finite):
    lengths = []

    @given(oracles.cases(finite))
    def agree(case):
        spec = oracles.spec_of(*case)
        longest = 3 if len(spec.objects) == 3 else 5
        expected = oracles.shortest_by_trying(spec, longest, finite)
        found = {length_of(qualsim.solve(spec, finite=finite, max_length=8, **m)) for m in METHODS}
        [length] = found
        assert length == expected or (expected is None and length > longest)
        lengths.append(length)

    agree()
    solved = [length for length in lengths if length]
    assert len(solved) > len(lengths) / 4
    assert sum(length >= 3 for length in solved) > 2 * len(solved) / 3


def finished(task):
    timed = Timed(task)
    while not timed.done:
        timed.advance()
    return timed.answer


@PATHS
def test_impossible_agrees_with_the_whole_state_graph(finite, engine):
    answers = []

    @given(oracles.cases(), st.data())
    def agree(case, data):
        declarations, rules = case
        atoms = next(atoms for text, atoms, _ in oracles.WORLDS if text == declarations)
        rules = [
            *rules[data.draw(st.integers(0, 2)) :],
            ("always", data.draw(oracles.formulas(atoms, 3))),
        ]
        assume(oracles.temporal_size(rules) <= 8)
        possible = oracles.possible_by_state_graph(declarations, rules, finite)
        answers.append(possible)
        spec = oracles.spec_of(declarations, rules)
        status = qualsim.solve(spec, engine=engine, finite=finite).status
        assert status == ("found" if possible else "impossible")
        # In a race the quickest method hides the others, so each is also held to the answer alone.
        run = Run(Settings(engine=engine), [])
        raw = grounded(spec, finite, run.clock)
        assert finished(graph.decide(raw, run)).possible == possible
        for method in (*PROOFS, by_dead_end):
            finding = finished(method(presolved(raw, run.clock), run))
            assert finding is None or (finding.proof is None) == possible

    agree()
    assert 0.1 < sum(answers) / len(answers) < 0.9


@PATHS
@given(oracles.cases(), st.sampled_from([METHODS[0], METHODS[3], *METHODS[-2:]]))
def test_several_simulations_are_all_the_different_paths(finite, case, method):
    spec = oracles.spec_of(*case)
    longest = 3 if spec.objects else 4
    paths = (s for k in range(1, longest + 1) for s in oracles.every_simulation(spec, k, finite))
    expected = {unrolled(simulation) for simulation in paths}
    assume(expected)
    found = [
        r.simulation
        for r in islice(
            qualsim.simulations(spec, finite=finite, max_length=longest, **method), 5000
        )
    ]
    assert sorted(map(unrolled, found), key=repr) == sorted(expected, key=repr)
    assert [s.length for s in found] == sorted(s.length for s in found)


def unrolled(simulation):
    loop = simulation.states[simulation.loop_start - 1 :] if simulation.loop_start else ()
    return (simulation.states + loop * 30)[:30]


def truth_of_normal_form(formulas, formula, simulation, index):
    """Straight from the definitions, along the path."""
    successors = dict(simulation.steps())
    path = [index]
    while path[-1] in successors and len(path) <= simulation.length:
        path.append(successors[path[-1]])
    op, operands, variable, mask = formulas.nodes[formula]

    def holds(operand, at=index):
        return truth_of_normal_form(formulas, operand, simulation, at)

    if op is Op.ATOM:
        state = simulation.states[index]
        values = [*state.numbers, *(flag in state.flags for flag in state.vocabulary.flags)]
        return bool(mask >> values[variable] & 1)
    if op in (Op.AND, Op.OR):
        return (all if op is Op.AND else any)(map(holds, operands))
    if op in (Op.NEXT, Op.WEAK_NEXT):
        return holds(operands[0], path[1]) if len(path) > 1 else op is Op.WEAK_NEXT
    if op is Op.CONSTANT:
        return bool(mask)
    for at in path:
        if holds(operands[1], at) == (op is Op.UNTIL):
            return op is Op.UNTIL
        if holds(operands[0], at) == (op is Op.RELEASE):
            return op is Op.RELEASE
    return op is Op.RELEASE


@PATHS
@pytest.mark.parametrize("world", oracles.WORLDS, ids=range(len(oracles.WORLDS)))
@given(data=st.data())
def test_negation_normal_form_keeps_truth(finite, world, data):
    spec = oracles.spec_of(world[0], [data.draw(oracles.formulas([*world[1], "true", "false"], 8))])
    states = data.draw(
        st.lists(st.sampled_from(list(oracles.stages(spec))), min_size=1, max_size=5)
    )
    simulation = Simulation(
        tuple(states), None if finite else data.draw(st.integers(1, len(states)))
    )
    grounder = Grounder(spec, finite, Clock())
    formula = grounder.statement(spec.rules[0])
    written = Trace(spec, simulation).truth(spec.rules[0].formula).sure
    for index, negated in product(range(len(states)), (0, 1)):
        truth = truth_of_normal_form(grounder.formulas, formula ^ negated, simulation, index)
        assert truth == bool(written >> index & 1 ^ negated)


@PATHS
@given(data=st.data())
def test_breaking_symmetry_keeps_the_length(finite, data):
    """The same rules with a twist that names one object, but says nothing, have no symmetry."""
    calculus = data.draw(st.sampled_from(["rcc8", "cardinal", "allen", "size"]))
    relations = qualsim.calculi(calculus)[calculus].relations
    r, s, t = (data.draw(st.sampled_from(relations)) for _ in range(3))
    atoms = [f'Q[x, y] = "{r}"', f'Q[x, hub] = "{s}"', f'Q[hub, y] != "{t}"']
    rules = f"objects O = a, hub, b, c objects M = a, b, c aspect Q: {calculus} flags f\n"
    rules += f'require forall x in M. eventually Q[x, hub] = "{s}"\n'
    rules += (
        f"require forall x, y in M. x != y -> {oracles.text(data.draw(oracles.formulas(atoms)))}\n"
    )
    rules += "require always forall x, y in M. x != y ->"
    rules += f' not (Q[x, hub] = "{s}" and Q[y, hub] = "{s}")\n'
    twist = f'require always (f -> Q[a, hub] = "{r}" and Q[b, hub] != "{r}")'
    options = {"finite": finite, "max_length": 5, "timeout": 20}
    plain = qualsim.solve(qualsim.parse(rules + twist), engine="sat", **options)
    assume(plain.simulation)
    for engine in ("clpfd", "sat"):
        assert length_of(
            qualsim.solve(qualsim.parse(rules), engine=engine, **options)
        ) == length_of(plain)
