"""`eval`, `--require` and `--fork`, against a plain reading of LTL on short lassos."""

import json
import random
from itertools import product

import pytest

import qualsim
from helpers import EXAMPLES, cli


def random_formula(rng, depth):
    if depth == 0:
        return rng.choice("pq")
    word = rng.choice(["not", "next", "once", "always", "and", "until"])
    return (word, *(random_formula(rng, depth - 1) for _ in range(1 + (word in ("and", "until")))))


def written(formula):
    if isinstance(formula, str):
        return formula
    word, *parts = formula
    return "(" + " ".join([*map(written, parts[:-1]), word, written(parts[-1])]) + ")"


def state_at(lasso, at):
    states, start = lasso
    return states[at if at < len(states) else start + (at - start) % (len(states) - start)]


def holds(formula, lasso, at):
    if isinstance(formula, str):
        return formula in state_at(lasso, at)
    word, first, *rest = formula
    ahead = range(at, at + 4 * len(lasso[0]))
    return {
        "not": lambda: not holds(first, lasso, at),
        "next": lambda: holds(first, lasso, at + 1),
        "once": lambda: any(holds(first, lasso, n) for n in range(at + 1)),
        "always": lambda: all(holds(first, lasso, n) for n in ahead),
        "and": lambda: holds(first, lasso, at) and holds(rest[0], lasso, at),
        "until": lambda: next(
            (
                holds(rest[0], lasso, n)
                for n in ahead
                if holds(rest[0], lasso, n) or not holds(first, lasso, n)
            ),
            False,
        ),
    }[word]()


def lassos(most):
    for length in range(1, most + 1):
        yield from product(product(["", "p", "q", "pq"], repeat=length), range(length))


def as_result(lasso):
    return {
        "states": [{"relations": {}, "flags": list(s)} for s in lasso[0]],
        "loop_start": lasso[1] + 1,
    }


@pytest.mark.parametrize("seed", range(10))
def test_eval_agrees_with_the_oracle(seed):
    rng, spec = random.Random(seed), qualsim.parse("flags p, q")
    for lasso in rng.sample(list(lassos(3)), 15):
        formula = random_formula(rng, 3)
        expected = tuple(holds(formula, lasso, at) for at in range(len(lasso[0])))
        assert qualsim.eval(spec, as_result(lasso), written(formula)).values == expected


@pytest.mark.parametrize("seed", range(8))
def test_a_fork_keeps_its_first_states_and_is_shortest(seed, engine):
    rng = random.Random(seed)
    formula = ("not", random_formula(rng, 2))
    spec = qualsim.parse(f"flags p, q require {written(formula)}")
    models = [lasso for lasso in lassos(4) if holds(formula, lasso, 0)]
    old, at = rng.choice(models), rng.randrange(4)

    def is_fork(lasso):
        same = [state_at(lasso, n) == state_at(old, n) for n in range(at + 1)]
        return same == [True] * at + [False]

    result = qualsim.solve(spec, fork=as_result(old), at=at, engine=engine, max_length=4)
    shortest = min((len(lasso[0]) for lasso in models if is_fork(lasso)), default=None)
    assert (result.simulation and result.simulation.length) == shortest
    if found := result.simulation:
        assert is_fork((["".join(state.flags) for state in found.states], found.loop_start - 1))
        assert qualsim.verify(spec, result)


def test_the_commands(tmp_path):
    spec, file = EXAMPLES / "sliding-blocks.qs", tmp_path / "first.json"
    file.write_text(cli("solve", spec, "--finite", "--json", "--engine", "sat").stdout)
    values = json.loads(cli("eval", spec, file, "next true", "--json").stdout)["values"]
    assert values == [True] * 6 + [False]
    forked = json.loads(
        cli("solve", spec, "--fork", file, "--at", 3, "--json", "--engine", "sat").stdout
    )
    old, new = (
        [state["signs"] for state in r["states"]] for r in (json.loads(file.read_text()), forked)
    )
    assert (new[:3] == old[:3], new[3] == old[3]) == (True, False)
    assert cli("solve", spec, "--finite", "--require", "true", "--require", "false").returncode == 1
    assert "in the formula 'nothing'" in cli("solve", spec, "--require", "nothing").stderr


def test_any_gives_a_checked_simulation_and_says_if_it_is_shortest(monkeypatch):
    from dataclasses import replace

    from qualsim.engines.registry import BACKENDS

    spec = qualsim.load(EXAMPLES / "passing-bay.qs")
    assert qualsim.solve(EXAMPLES / "juggling.qs", any=True, engine="sat").shortest
    monkeypatch.setattr(
        BACKENDS["sat"], "tuning", replace(BACKENDS["sat"].tuning, hard_conflicts=5)
    )
    result = qualsim.solve(spec, any=True, engine="sat")
    assert (result.status, result.shortest, result.ruled_out < 20) == ("found", False, True)
    assert qualsim.verify(spec, result)
    assert "may not be a shortest" in str(result)
