import gc
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import qualsim
from helpers import EXAMPLES, HOSTILE, hostile_spec
from qualsim import always, eventually, exists, forall, iff, implies, next_, release, unless, until
from qualsim.engines.clpfd import janus


def test_the_interface():
    result = qualsim.solve(
        qualsim.load(EXAMPLES / "juggling.qs"), engine="clpfd", max_length=20, timeout=60
    )
    state = result.simulation.states[0]
    assert state["Q", "ball1", "left-hand"] == state["Q", "left-hand", "ball1"] == "meet"
    assert state["Q", "ball1", "ball1"] == "equal"
    with pytest.raises(qualsim.QualsimError, match="did you mean 'left-hand'"):
        state["Q", "ball1", "lefthand"]
    commands = (
        "solve goals verify check explain envision draw network ltl calculi doctor examples setup"
    )
    assert all(callable(getattr(qualsim, name)) for name in commands.split())


def test_a_built_spec_is_the_written_one():
    builder = qualsim.SpecBuilder()
    things = builder.objects("a", ["b"])
    q, p = builder.aspect("Q", "rcc8"), builder.flag("p")
    formulas = {
        "always (p -> eventually not p)": always(p >> eventually(~p)),
        "Q[a, b] != meet and Q[b, a] != meet": forall(
            things, lambda x, y: x == y or q[x, y] != "meet"
        )
        & True,
        "Q[a, a] in {EC, PO} or Q[b, a] in {EC, PO}": exists(
            things, lambda x: q[x, "a"].is_in("EC", "PO")
        ),
        "p until (p unless (p release next p))": until(p, unless(p, release(p, next_(p)))),
        "p <-> p -> Q[a, b] != DC": iff(p, implies(p, q["a", "b"].not_in({"DC"}))),
    }
    for text, formula in formulas.items():
        assert repr(formula).replace("true and ", "").replace(" and true", "") == text
        builder.require(formula)
    assert qualsim.solve(builder.build()).status == "found"


def test_a_formula_is_no_python_truth_value():
    builder = qualsim.SpecBuilder()
    q, p = builder.aspect("Q", "rcc8"), builder.flag("p")
    with pytest.raises(qualsim.QualsimError, match="a & b"):
        _ = p and p
    with pytest.raises(qualsim.QualsimError, match="a & b"):
        _ = q["a", "b"] in ("meet", "overlap")
    with pytest.raises(qualsim.QualsimError, match="brackets"):
        _ = p & q["a", "b"] == "meet"
    with pytest.raises(qualsim.InputError, match="did you mean 'meet'"):
        _ = q["a", "b"] == "met"
    builder.require(q["a", "b"] == "meet")
    with pytest.raises(qualsim.InputError, match="unknown object 'a'"):
        builder.build()


@pytest.mark.parametrize(
    "options", [{"engine": "z3"}, {"max_length": 0}, {"timeout": -1}, {"heuristic": "ff"}]
)
def test_a_bad_option(options):
    with pytest.raises(qualsim.InputError):
        qualsim.solve(EXAMPLES / "lifts.qs", **options)


def test_any_text_is_a_name(engine):
    result = qualsim.solve(hostile_spec(), engine=engine)
    assert result.simulation.vocabulary.objects == tuple(HOSTILE)
    assert result.simulation.length == 2
    assert qualsim.verify(result.spec, result.to_json())


def test_specs_results_and_errors_can_be_pickled():
    spec = qualsim.load(EXAMPLES / "patrol.qs")
    for answer in (
        qualsim.solve(spec),
        qualsim.check(spec),
        qualsim.explain(spec),
        qualsim.envision(spec),
    ):
        assert pickle.loads(pickle.dumps(answer)).to_json() == answer.to_json()
    assert qualsim.solve(pickle.loads(pickle.dumps(spec))) == qualsim.solve(spec)
    with pytest.raises(qualsim.InputError) as caught:
        qualsim.parse("require p")
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_threads_do_not_disturb_each_other(engine):
    specs = [
        qualsim.load(EXAMPLES / f"{name}.qs") for name in ("navigation", "patrol", "lifts", "cell")
    ] * 3
    alone = [qualsim.solve(spec, engine=engine).to_json() for spec in specs]
    with ThreadPoolExecutor(6) as pool:
        assert (
            list(pool.map(lambda spec: qualsim.solve(spec, engine=engine).to_json(), specs))
            == alone
        )


def test_prolog_may_start_in_a_thread_that_then_ends():
    code = """if True:
        import threading, qualsim
        def work(): print(qualsim.ltl("G F p & G F ~p", engine="clpfd").simulation.length)
        for _ in range(3):
            thread = threading.Thread(target=work); thread.start(); thread.join()
        work()
    """
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=120, check=True
    )
    assert done.stdout.split() == ["2"] * 4


@pytest.mark.skipif(sys.platform != "linux", reason="reads the resident size from /proc")
def test_many_calls_do_not_grow_memory(engine):
    def megabytes_after(calls):
        for i in range(calls):
            text = f"objects O = a{i}, b, c aspect Q: rcc8 require G F Q[a{i}, b] = DC"
            text += f" and G F Q[b, a{i}] = PO"
            assert qualsim.solve(qualsim.parse(text), engine=engine).simulation.length == 4
        gc.collect()
        return (
            int(Path("/proc/self/statm").read_text().split()[1])
            * os.sysconf("SC_PAGE_SIZE")
            / 2**20
        )

    before = megabytes_after(100)
    assert megabytes_after(400) - before < 8


def test_stopped_searches_leave_no_prolog_engine_behind():
    assert (
        qualsim.solve(
            EXAMPLES / "juggling-directions.qs", heuristic="first-fail", timeout=0.3
        ).status
        == "unknown"
    )
    lazy = qualsim.simulations(EXAMPLES / "lifts.qs", engine="clpfd")
    assert next(lazy).simulation != next(lazy).simulation
    del lazy
    gc.collect()
    assert janus.call("aggregate_all(count, qualsim_session:session(_, _), N)")["N"] == 0


def test_every_engine_gets_a_large_stack_in_any_thread():
    query = """qualsim_session:(
        open_session(s, weighted), ask(s, [[], [], [], inf], _),
        session(s, _E), thread_statistics(_E, stack_limit, Limit), close_session(s))"""
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(janus.call, query).result()["Limit"] > 2**31


def test_a_prolog_error_is_an_engine_error():
    with pytest.raises(qualsim.EngineError, match="the clpfd engine broke"):
        janus.call("X = f(_)")


def test_records_are_flat_rows():
    rows = qualsim.solve(EXAMPLES / "patrol.qs").simulation.records()
    assert len(rows) == 14 * 4
    assert rows[1] == {
        "state": 1,
        "in_loop": True,
        "aspect": "Q",
        "a": "dock",
        "b": "robot",
        "relation": "contains",
        "flag": None,
        "value": None,
    }
    assert (rows[3]["flag"], rows[3]["value"]) == ("charging", True)
