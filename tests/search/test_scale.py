import random
from dataclasses import replace
from itertools import combinations, islice, product

import pytest

import qualsim
from families import ships
from helpers import EXAMPLES
from qualsim.base import memory
from qualsim.constraints import lazy_composition
from qualsim.engines.registry import BACKENDS
from qualsim.engines.solver import Solver
from qualsim.search import deepening
from qualsim.translation import translate


def random_networks(name, seed, nodes=7):
    rng, relations = random.Random(seed), qualsim.calculi(name)[name].relations
    lines = []
    for _ in range(25):
        lines.append(str(nodes - 1))
        for a, b in rng.sample(list(combinations(range(nodes), 2)), rng.randint(nodes, 2 * nodes)):
            names = rng.sample(relations, rng.randint(1, max(2, len(relations) // 2)))
            lines.append(
                f"{a} {b} ( {' '.join(names)} )"
                if rng.random() < 0.5
                else f"{b} {a} ( {' '.join(names)} )"
            )
        lines.append(".")
    return "\n".join(lines)


def as_spec(name, network):
    highest, *lines = network.strip().splitlines()
    rules = [
        "link Q[n{}, n{}] in {{{}}}".format(*line.split()[:2], ", ".join(line.split()[3:-1]))
        for line in lines
    ]
    return qualsim.parse(f"objects n0..n{highest} aspect Q: {name}\n" + "\n".join(rules))


@pytest.mark.parametrize("name", ["rcc8", "rcc5", "allen", "cardinal", "size"])
def test_every_way_to_decide_a_network_agrees_with_solving_it(name, tmp_path, monkeypatch):
    text = random_networks(name, 1)
    (path := tmp_path / "n.csp").write_text(text)
    specs = (as_spec(name, network) for network in text.split(".")[:-1])
    expected = [qualsim.solve(s, engine="sat", finite=True).status == "found" for s in specs]
    assert len(set(expected)) == 2
    for engine, scenario, eager in product(("clpfd", "sat"), (False, True), (0, 1000)):
        tuning = replace(BACKENDS[engine].tuning, most_eager_triangles=eager)
        monkeypatch.setattr(BACKENDS[engine], "tuning", tuning)
        answer = qualsim.network(name, path, engine=engine, scenario=scenario)
        assert [network.consistent for network in answer.networks] == expected


def test_a_ring_of_a_thousand_intervals(tmp_path, engine):
    chain = "".join(f"{n} {n + 1} ( < m )\n" for n in range(999))
    (path := tmp_path / "n.csp").write_text(f"999\n{chain}.\n999\n{chain}999 0 ( < o )\n.\n")
    answer = qualsim.network("allen", path, engine=engine)
    assert [network.consistent for network in answer.networks] == [True, False]


@pytest.mark.parametrize("seed", range(10))
def test_lazy_triangles_keep_the_length(seed, engine, monkeypatch):
    rng = random.Random(seed)
    name = rng.choice(["rcc8", "cardinal", "allen"])
    relations = qualsim.calculi(name)[name].relations

    def goal():
        pairs = rng.sample(list(combinations("abcde", 2)), 5)
        return " and ".join(
            f"Q[{a}, {b}] in {{{', '.join(rng.sample(relations, 2))}}}" for a, b in pairs
        )

    spec = qualsim.parse(
        f"objects a, b, c, d, e aspect Q: {name} require G F ({goal()}) and G F ({goal()})"
    )
    expected = qualsim.solve(spec, engine="sat").to_dict()["length"]
    monkeypatch.setattr(translate, "_MOST_EAGER", 0)
    assert qualsim.solve(spec, engine=engine).to_dict()["length"] == expected
    monkeypatch.setattr(
        lazy_composition, "_LEAST_PATIENCE", seed
    )  # All are posted in the middle of a search.
    assert qualsim.solve(spec, engine=engine).to_dict()["length"] == expected


def test_lazy_triangles_do_not_make_a_refutation_explode(monkeypatch):
    """Without all triangles, each further length of this convoy takes twice the conflicts."""
    solution = Solver.solution

    def counted(solver, *arguments, **options):
        values = yield from solution(solver, *arguments, **options)
        assert solver.conflicts < 2_000
        return values

    monkeypatch.setattr(Solver, "solution", counted)
    monkeypatch.setattr(deepening, "side_by_side", lambda searching, *_rest: searching)
    chain = " and ".join(f"Q[ship{n}, ship{n + 1}] in {{N, NW}}" for n in range(1, 12))
    text = (EXAMPLES / "two-ships.qs").read_text().replace("= ship1, ship2", "= ship1..ship12")
    spec = qualsim.parse(f"{text}require always ({chain})")
    assert qualsim.solve(spec, engine="sat", max_length=18).ruled_out == 18


@pytest.mark.parametrize("count", [4, 5])
def test_ships_keep_their_formation_by_default(count, engine):
    """The fewest are 24 for each ship, on its way round the buoys."""
    result = qualsim.solve(qualsim.parse(ships(count)), engine=engine)
    assert result.to_dict()["changes"] <= 1.15 * 24 * count


def test_a_length_that_cannot_fit_ends_the_search_with_what_is_known(monkeypatch, caplog):
    monkeypatch.setattr(memory, "available_bytes", lambda: 50_000)
    result = qualsim.solve(EXAMPLES / "navigation.qs", engine="sat")
    assert (result.status, result.stopped_by) == ("unknown", "memory limit")
    assert 0 < result.ruled_out < 12
    assert "states would need over" in caplog.text
    assert "the memory limit came first" in str(result)
    with pytest.raises(qualsim.InputError, match="a path of 100 states would need"):
        qualsim.goals(EXAMPLES / "navigation.qs", 100)


def test_too_many_boxes_are_refused_before_their_triangles_are_written(monkeypatch, caplog):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**8)
    spec = qualsim.parse("objects A = a1..a40 box A: 1 by 1 aspect Q: rcc8 of boxes")
    assert qualsim.solve(spec, engine="sat").stopped_by == "memory limit"
    assert "a single state of these boxes would need" in caplog.text


def test_a_solution_that_overshoots_is_given_if_the_search_is_stopped():
    def stop_once_both_bounds_are_known(progress):
        if "the shortest has" in str(progress):
            raise KeyboardInterrupt

    spec = qualsim.load(EXAMPLES / "two-ships.qs")
    with pytest.raises(qualsim.Interrupted) as stopped:
        qualsim.solve(spec, engine="clpfd", progress=stop_once_both_bounds_are_known)
    result = stopped.value.result
    assert (result.status, result.ruled_out < 14) == ("unknown", True)
    assert result.longer.length >= 15
    assert qualsim.verify(spec, result.longer)


def test_the_search_from_above_cannot_replace_a_finished_answer(monkeypatch):
    spec = qualsim.load(EXAMPLES / "navigation.qs")
    first, other = (r.simulation for r in islice(qualsim.simulations(spec, engine="sat"), 2))
    assert first.length == other.length
    handed_in = []

    def still_calming(search, _problem):
        try:
            while True:
                yield
        finally:
            search._keep(other)
            handed_in.append(other)

    tuning = replace(BACKENDS["sat"].tuning, seconds_below_alone=0, hard_conflicts=0)
    monkeypatch.setattr(BACKENDS["sat"], "tuning", tuning)
    monkeypatch.setattr(deepening.Search, "_from_above", still_calming)
    assert qualsim.solve(spec, engine="sat").simulation == first
    assert handed_in
