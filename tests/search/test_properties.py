from itertools import islice, product

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import oracles
import qualsim
from helpers import finished
from qualsim.checker.truth import Trace
from qualsim.checker.violations import violations
from qualsim.constraints.problem import grounded
from qualsim.engines.context import Run
from qualsim.engines.options import Settings
from qualsim.proofs import fair_cycles
from qualsim.proofs.dead_ends import by_dead_end
from qualsim.proofs.k_liveness import by_k_liveness
from qualsim.proofs.portfolio import PORTFOLIO
from qualsim.simulation.states import Simulation
from qualsim.translation.past_removal import without_past
from qualsim.translation.presolve import presolved
from qualsim.translation.translate import translated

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
        longest = 2 if spec.families else 3 if len(spec.objects) > 2 else 5
        expected = oracles.shortest_by_trying(spec, longest, finite)
        found = {length_of(qualsim.solve(spec, finite=finite, max_length=8, **m)) for m in METHODS}
        [length] = found
        assert length == expected or (expected is None and length > longest)
        lengths.append(length)

    agree()
    solved = [length for length in lengths if length]
    assert len(solved) > len(lengths) / 4
    assert sum(length >= 3 for length in solved) > 2 * len(solved) / 3


@PATHS
def test_impossible_agrees_with_the_whole_state_graph(finite, engine):
    answers = []

    # With fewer examples, too few of them are possible.
    @settings(max_examples=max(60, settings().max_examples))
    @given(oracles.cases(), st.data())
    def agree(case, data):
        declarations, rules = case
        atoms = next(atoms for text, atoms, _ in oracles.WORLDS if text == declarations)
        rules = [
            *rules[data.draw(st.integers(0, 2)) :],
            ("always", data.draw(oracles.formulas(atoms, 3))),
        ]
        assume(oracles.temporal_size(rules) <= 7)
        possible = oracles.possible_by_state_graph(declarations, rules, finite)
        answers.append(possible)
        spec = oracles.spec_of(declarations, rules)
        status = qualsim.solve(spec, engine=engine, finite=finite).status
        assert status == ("found" if possible else "impossible")
        # In a race the quickest method hides the others, so each is also held to the answer alone.
        run = Run(Settings(engine=engine), [])
        raw = without_past(grounded(spec, finite, run.clock), run.clock)
        assert finished(fair_cycles.decide(raw, run)).possible == possible
        for method in (*(entry.method for entry in PORTFOLIO.values()), by_dead_end):
            finding = finished(method(presolved(raw, run.clock), run))
            assert finding is None or (finding.proof is None) == possible
        assert (finished(by_k_liveness(raw, run)).proof is None) == possible

    agree()
    assert 0.1 < sum(answers) / len(answers) < 0.9


@PATHS
@given(oracles.cases(), st.sampled_from([METHODS[0], METHODS[3], *METHODS[-2:]]))
def test_several_simulations_are_all_the_different_paths(finite, case, method):
    spec = oracles.spec_of(*case)
    longest = 2 if spec.families else 3 if spec.objects else 4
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


def random_path(data, spec, finite):
    states = data.draw(
        st.lists(st.sampled_from(list(oracles.stages(spec))), min_size=1, max_size=5)
    )
    return Simulation(tuple(states), None if finite else data.draw(st.integers(1, len(states))))


@PATHS
@given(st.sampled_from(oracles.WORLDS), st.data())
def test_the_checker_follows_the_definitions(finite, world, data):
    formula = data.draw(oracles.formulas([*world[1], "true", "false"], 6))
    spec = oracles.spec_of(world[0], [formula])
    path = random_path(data, spec, finite)

    def atoms(text, index):
        return not any(
            violations(oracles.spec_of(world[0], [text]), Simulation((path.states[index],), None))
        )

    truth = Trace(spec, path).truth(spec.rules[0].formula)
    assert truth.sure == truth.possible
    for at in range(path.length):
        expected = oracles.holds_by_definition(formula, atoms, path.length, path.loop_start, at)
        assert bool(truth.sure >> at & 1) == expected


@PATHS
@settings(max_examples=4 * settings.default.max_examples)
@given(st.sampled_from(oracles.WORLDS[::5]), st.sampled_from(["unravel", "array"]), st.data())
def test_a_network_has_a_path_just_if_the_checker_passes_it(finite, world, translation, data):
    """Also where the past differs from one round of the loop to the next."""
    formula = data.draw(oracles.formulas([*world[1], "true", "false"], 8))
    formula = data.draw(
        st.sampled_from([formula, ("always", formula), ("always", ("eventually", formula))])
    )
    for rule in (formula, ("not", formula)):
        spec = oracles.spec_of(world[0], [rule])
        path, run = random_path(data, spec, finite), Run(Settings(engine="sat"), [])
        unrolling = translated(
            grounded(spec, finite, run.clock), run.clock, translation, symmetry=False
        )
        network, shown = unrolling.network(path.length), unrolling.shown(path.length)
        values = [path.loop_start or path.length + 1, *(n for s in path.states for n in s.codes())]
        fixed = [(variable, 1 << value) for variable, value in zip(shown, values, strict=True)]
        with run.solver() as solver:
            found = finished(solver.solution(network, shown, fixed))
        assert (found is not None) == (not any(violations(spec, path)))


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
