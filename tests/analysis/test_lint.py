"""Small inputs on which it is easy to mislead a user."""

import pytest

import qualsim
from helpers import ROOT, cli
from qualsim.base.clock import OutOfTimeError
from qualsim.search.deepening import Search

CASES = ROOT / "tests/cases"


def test_no_false_warning_on_a_finite_path():
    done = cli("solve", CASES / "false-warning-finite.qs", "--finite")
    assert (done.returncode, done.stderr) == (0, "")


def test_a_stage_obeys_what_a_step_rule_says_of_it(engine):
    graph = qualsim.envision(CASES / "envision-illegal-stage.qs", engine=engine)
    assert (len(graph.stages), len(graph.moves), graph.left_out) == (6, 25, ())


def test_envision_gives_a_true_reason_for_what_it_leaves_out():
    graph = qualsim.envision(CASES / "envision-first-step.qs")
    assert [statement.name for statement in graph.left_out] == ["stay"]
    assert "as not about the first state, all states or all steps" in str(graph)


def test_envision_obeys_a_rule_that_looks_one_step_back():
    back, ahead = (
        qualsim.envision(qualsim.parse(f"flags p, q require {rule}"))
        for rule in ("always (p -> previously q)", "not p and always (next p -> q)")
    )
    assert (set(back.stages), len(back.moves), back.left_out) == (
        set(ahead.stages),
        len(ahead.moves),
        (),
    )


def test_hard_claims_do_not_starve_an_easy_one(monkeypatch):
    """The time runs out at the first proof, however slow the machine is."""
    decide = Search.decide

    def until_a_proof(search):
        yield from decide(search)
        if search.proof:
            raise OutOfTimeError

    monkeypatch.setattr(Search, "decide", until_a_proof)
    answer = qualsim.check(CASES / "ninth-claim-starves.qs", engine="sat", timeout=120)
    assert [claim.verdict for claim in answer.claims] == ["unknown"] * 8 + ["holds"]


@pytest.mark.parametrize(
    ("calculus", "text", "status", "said", "unsaid"),
    [
        ("rcc8", "1\n0 1 ( PP )\n.", 2, "there are: disjoint (DC), meet (EC)", "did you mean"),
        ("rcc8", "1\n0 1 ( TPP-1 )\n.", 2, "covers (TPPi)", "did you mean"),
        ("rcc8", "1\n0 1 ( inside-1 )\n.", 2, "there are", "did you mean"),
        ("allen", "1\n0 1 ( D )\n1 0 ( d )\n.", 0, "a capital for the converse", "Traceback"),
        ("allen", "2\n0 1 ( b )\n1 2 ( bi eq e )\n.", 0, ": consistent", "warning"),
        ("rcc8", "1\n0 1 ( DC )", 0, ": consistent", "inconsistent"),
        ("allen", "299\n0 1 ( < )\n.", 0, ": consistent", "limit"),
        (
            "rcc8",
            "((room ntpp flat) (flat (ec po) yard))",
            0,
            ": consistent",
            "node,",
        ),
    ],
)
def test_static_networks_as_people_write_them(calculus, text, status, said, unsaid):
    done = cli("network", calculus, "-", stdin=text)
    assert done.returncode == status
    assert said in done.stdout + done.stderr
    assert unsaid not in done.stdout + done.stderr


@pytest.mark.parametrize(
    ("name", "text", "tool"),
    [
        ("c.combination", "calculi rcc8 point", "GQR combination"),
        ("c.xml", "<calculus/>", "GQR calculus in XML"),
    ],
)
def test_another_tools_calculus_is_named(tmp_path, name, text, tool):
    (tmp_path / name).write_text(text)
    with pytest.raises(qualsim.InputError, match=rf"{tool}.*\.toml files, GQR's \.spec"):
        qualsim.calculi(tmp_path / name)


def test_a_calculus_as_large_as_opra4(tmp_path):
    """Turns of a wheel with 272 spokes."""
    names = range(272)
    (tmp_path / "w.spec").write_text("comp_table_file w.comp\nconverse_file w.conv\nidentity t0\n")
    (tmp_path / "w.conv").write_text("".join(f"t{a} :: t{-a % 272}\n" for a in names))
    rows = (f"t{a} : t{b} :: ( t{(a + b) % 272} )\n" for a in names for b in names)
    (tmp_path / "w.comp").write_text("".join(rows))
    [wheel] = qualsim.calculi(tmp_path / "w.spec").values()
    assert wheel.compose("t271", "t3") == ("t2",)


def test_an_open_square_bracket_asks_for_no_brace():
    with pytest.raises(qualsim.InputError, match="expected a name") as caught:
        qualsim.parse("flags a[")
    assert "}" not in str(caught.value)


@pytest.mark.parametrize(
    ("rule", "options", "said"),
    [
        ("always p", [], "there is only one simulation"),
        ("always (p <-> next not p)", [], "there are only 2 simulations"),
        ("p and not next next true", ["--finite"], "there are only 3 simulations"),
    ],
)
def test_count_ends_when_there_are_no_more(rule, options, said):
    done = cli("solve", "-", "--count", 5, *options, stdin=f"flags p\nrequire {rule}")
    assert (done.returncode, done.stderr) == (0, f"qualsim: {said}\n")
