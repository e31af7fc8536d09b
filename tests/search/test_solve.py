import pytest

import families
import qualsim
from helpers import EXAMPLES, SPECS, counter
from qualsim.base.clock import Clock
from qualsim.constraints.network import size
from qualsim.constraints.problem import grounded
from qualsim.constraints.unrolling import Unrolling
from qualsim.simulation.states import Simulation
from qualsim.translation.presolve import presolved
from qualsim.translation.symmetry import interchangeable
from qualsim.translation.translate import translated

TRANSLATIONS = pytest.mark.parametrize("translation", ["unravel", "array"])


def problem_of(spec):
    return presolved(grounded(spec, False, Clock()), Clock())


@pytest.mark.parametrize(("name", "length"), families.PAPER.items())
def test_the_papers_cases(name, length, engine):
    result = qualsim.solve(EXAMPLES / f"{name}.qs", engine=engine)
    assert (result.status, result.engine, result.simulation.length) == ("found", engine, length)
    assert "juggling" not in name or result.simulation.path == "[1..2][3..8]*"
    assert max(map(len, str(result).split("\n"))) < 80


@pytest.mark.parametrize("name", ["navigation", "juggling"])
def test_the_array_translation_on_the_papers_cases(name, engine):
    result = qualsim.solve(EXAMPLES / f"{name}.qs", engine=engine, translation="array")
    assert result.simulation.length == families.PAPER[name]


@pytest.mark.parametrize("name", families.LARGE)
def test_large_specs_on_sat(name):
    text, length = families.LARGE[name]
    assert qualsim.solve(qualsim.parse(text), engine="sat").simulation.length == length


def test_four_balls_on_both_engines(engine):
    assert qualsim.solve(qualsim.parse(families.balls(4)), engine=engine).simulation.length == 13


@TRANSLATIONS
@pytest.mark.parametrize(
    "formula",
    [
        "G a & ~(a W b)",  # An until must not justify itself round the loop.
        "G F (a & X a) & G (a => X ~a)",
        "a & X G (~a & b) & X F a",  # The paper's bound lets a past state meet this.
        "(a | b) & X G (~a & ~b) & F (X F (a | b))",
    ],
)
def test_no_bound_has_a_false_solution(formula, translation, engine, monkeypatch):
    """With presolve and proofs out of the way, the translation alone must refute each bound."""
    monkeypatch.setattr("qualsim.search.deepening.presolved", lambda problem, _: problem)
    monkeypatch.setattr("qualsim.search.deepening.prove", lambda *_: (None for _ in ()))
    result = qualsim.ltl(formula, engine=engine, translation=translation, max_length=6)
    assert (result.status, result.ruled_out) == ("unknown", 6)


def test_the_step_that_closes_the_loop_obeys_the_neighbourhood(engine):
    text = "objects O = a, b aspect S: size require G F S[a, b] = < and G F S[a, b] = >"
    assert qualsim.solve(qualsim.parse(text), engine=engine).simulation.length == 4


@TRANSLATIONS
@pytest.mark.parametrize(
    ("formula", "length"),
    [
        ("~X True", 1),
        ("X X True", 3),
        ("G X True", None),
        ("~X p & p & F ~p", 2),
        ("G F p & G F ~p", None),
        ("G (p => X ~p) & p", 2),
    ],
)
def test_finite_paths(formula, length, engine, translation):
    result = qualsim.ltl(formula, engine=engine, finite=True, translation=translation)
    assert (result.status, result.to_dict()["length"]) == (
        "found" if length else "impossible",
        length,
    )
    assert result.to_dict()["loop_start"] is None


def test_the_planning_example(engine):
    last = qualsim.solve(EXAMPLES / "furniture.qs", finite=True, engine=engine).simulation.states[
        -1
    ]
    assert last["Q", "sofa", "study"] == last["Q", "piano", "lounge"] == "covered-by"


@pytest.mark.parametrize("path", sorted(SPECS.glob("*.qs")), ids=lambda path: path.stem)
def test_impossible_specs(path, engine):
    result = qualsim.solve(path, engine=engine)
    assert (result.status, result.simulation) == ("impossible", None)
    assert result.proof


@pytest.mark.parametrize(
    "text",
    [
        families.balls(5) + "require always eventually Q[ball2, ball5] = meet",
        families.balls(5) + "require eventually always exists h in Hands. Q[ball4, h] = meet",
        families.ships(4) + "require always not (Q[ship3, buoy_a] = W and Q[ship3, buoy_c] = NW)",
        families.ships(3) + "require always (Q[ship2, buoy_a] in {N, S} -> Q[ship2, buoy_b] = E)",
        families.regions(12) + "require eventually always Q[r3, r9] != overlap",
        families.regions(8) + "require always (Q[r3, r4] = meet -> next Q[r3, r4] != disjoint)",
        "objects O = a, b, c aspect Q: rcc8 aspect S: size"
        " link forall x, y in O. Q[x, y] in {TPP, NTPP} -> S[x, y] = <"
        " require S[a, c] = < and always (S[a, c] = = -> Q[a, c] = TPP or Q[c, a] = TPP)"
        " require eventually (Q[c, b] = inside and Q[b, a] = inside)",
    ],
    ids=range(7),
)
def test_other_impossible_specs_of_the_same_kinds(text, engine):
    assert qualsim.solve(qualsim.parse(text), engine=engine).status == "impossible"


@pytest.mark.parametrize("finite", [False, True])
def test_a_long_simulation_is_never_called_impossible(engine, finite):
    spec = qualsim.parse(counter(5) + "require eventually (b1 and b2 and b3 and b4 and b5)")
    if finite:
        spec = qualsim.parse(
            counter(5).replace("always (", "always (next true -> (").replace("))\n", ")))\n")
            + "require F (b1 & b2 & b3 & b4 & b5)"
        )
    assert qualsim.solve(spec, engine=engine, finite=finite).simulation.length == 32
    short = qualsim.solve(spec, engine=engine, finite=finite, max_length=20)
    assert (short.status, short.stopped_by, short.ruled_out) == ("unknown", "length limit", 20)


def test_a_counter_that_must_skip_a_value_is_impossible(engine):
    spec = qualsim.parse(counter(5) + "require always not (b1 and b2 and b3 and b4 and b5)")
    assert qualsim.solve(spec, engine=engine).status == "impossible"


def test_two_lassos_of_one_path_count_once(engine):
    found = qualsim.simulations(qualsim.ltl("G (p <=> X ~p)").spec, engine=engine, max_length=9)
    assert sorted(result.simulation.states[0]["p"] for result in found) == [False, True]


@TRANSLATIONS
@pytest.mark.parametrize("name", families.PAPER)
def test_the_network_grows_linearly(name, translation):
    problem = problem_of(qualsim.load(EXAMPLES / f"{name}.qs"))
    small, middle, large = (
        size(translated(problem, Clock(), translation).network(k)) for k in (10, 55, 100)
    )
    assert large - middle == middle - small
    assert large < 10 * small


def test_interchangeable_objects_are_found_on_the_formulas():
    classes = interchangeable(problem_of(qualsim.parse(families.balls(5))), Clock())
    assert classes == [["ball1", "ball2", "ball5"], ["ball3", "ball4"]]
    assert interchangeable(problem_of(qualsim.parse(families.ships(3))), Clock()) == []


def test_a_trace_that_the_checker_rejects_is_never_shown(monkeypatch, engine):
    honest = Unrolling.simulation
    monkeypatch.setattr(Unrolling, "simulation", lambda *a: Simulation(honest(*a).states[:1], 1))
    with pytest.raises(qualsim.EngineError, match="checker rejects"):
        qualsim.solve(EXAMPLES / "navigation.qs", engine=engine)


def test_a_calculus_without_a_class_falls_back_and_says_so(caplog):
    assert (
        qualsim.solve(EXAMPLES / "lifts.qs", engine="clpfd", heuristic="subclass").simulation.length
        == 4
    )
    assert "no tractable subclass is known for heights" in caplog.text


def test_one_notice_suggests_sat(monkeypatch, caplog):
    monkeypatch.setattr("qualsim.engines.context._SLOW_AFTER_SECONDS", 0)
    qualsim.solve(EXAMPLES / "navigation.qs", engine="clpfd")
    qualsim.solve(EXAMPLES / "navigation.qs", engine="sat")
    assert caplog.text.count("--engine sat") == 1
