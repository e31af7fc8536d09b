import json
from itertools import groupby, islice

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import oracles
import qualsim
from helpers import EXAMPLES, HOSTILE, cli, hostile_spec
from qualsim.base.clock import OutOfTimeError
from qualsim.search.minimize_changes import ChangeMinimizer

PATHS = pytest.mark.parametrize("finite", [False, True], ids=["lasso", "finite"])
FEW = settings(max_examples=settings.default.max_examples // 3)
ENGINES = st.sampled_from(["clpfd", "sat"])


def longest_for(spec):
    return 2 if spec.families else 3 if spec.objects else 4


def all_up_to(spec, finite):
    lengths = range(1, longest_for(spec) + 1)
    return [s for k in lengths for s in oracles.every_simulation(spec, k, finite)]


def changes(simulation):
    rows = [state.texts() for state in simulation.states]
    rows += [rows[simulation.loop_start - 1]] if simulation.loop_start else []
    return sum(
        a != b for i in range(1, len(rows)) for a, b in zip(rows[i - 1], rows[i], strict=True)
    )


def story(simulation, places):
    loop = simulation.states[simulation.loop_start - 1 :] if simulation.loop_start else ()
    views = (tuple(s.texts()[p] for p in places) for s in simulation.states + loop * 30)
    return tuple(view for view, _ in islice(groupby(views), 30))


def some_places(data, spec):
    places = st.integers(0, len(spec.vocabulary.labels) - 1)
    chosen = data.draw(st.lists(places, min_size=1, max_size=2, unique=True))
    return chosen, [spec.vocabulary.labels[place] for place in chosen]


@PATHS
@FEW
@given(oracles.cases(), ENGINES, st.sampled_from([None, 1]))
def test_the_fewest_changes_are_those_of_trying_every_path(finite, case, engine, seed):
    spec = oracles.spec_of(*case)
    assume(paths := all_up_to(spec, finite))
    result = qualsim.solve(spec, finite=finite, engine=engine, fewest_changes=True, seed=seed)
    assert (result.simulation.length, result.changes) == min((s.length, changes(s)) for s in paths)
    assert result.fewest


@PATHS
@FEW
@given(oracles.cases(), ENGINES, st.data())
def test_the_stories_are_those_of_every_path(finite, case, engine, data):
    spec = oracles.spec_of(*case)
    places, terms = some_places(data, spec)
    expected = {story(s, places): s.length for s in reversed(all_up_to(spec, finite))}
    assume(0 < len(expected) <= 10)
    options = {"finite": finite, "engine": engine, "max_length": longest_for(spec)}
    found = [r.simulation for r in qualsim.simulations(spec, on=terms, **options)]
    assert sorted((story(s, places), s.length) for s in found) == sorted(expected.items())


@PATHS
@FEW
@given(oracles.cases(), ENGINES, st.data())
def test_a_cover_has_the_views_of_every_path_and_no_other_occurs(finite, case, engine, data):
    spec = oracles.spec_of(*case)
    places, terms = some_places(data, spec)
    assume(paths := all_up_to(spec, finite))
    answer = qualsim.cover(spec, terms[:1], finite=finite, engine=engine)
    shown = {str(view.values[terms[0]]).lower() for view in answer.views}
    assert answer.complete
    assert shown >= {view[0].lower() for path in paths for view in story(path, places)}
    for values, number, state in answer.views:
        simulation = answer.simulations[number - 1].simulation
        assert qualsim.verify(spec, simulation)
        assert (
            simulation.states[state - 1].texts()[places[0]].lower() == str(values[terms[0]]).lower()
        )


@pytest.mark.parametrize(
    ("name", "fewest"),
    [("navigation", 24), ("two-ships", 48), ("juggling-directions", 39), ("crossing", 40)],
)
def test_the_default_is_near_the_fewest(name, fewest, engine):
    path = EXAMPLES / f"{name}.qs"
    assert fewest <= qualsim.solve(path, engine=engine).to_dict()["changes"] <= 1.15 * fewest
    assert qualsim.solve(path, engine="sat", fewest_changes=True).changes == fewest


def test_at_a_limit_the_fewest_are_not_claimed(monkeypatch):
    def too_long(_self):
        raise OutOfTimeError

    monkeypatch.setattr(ChangeMinimizer, "_core_guided_minimum", too_long)
    result = qualsim.solve(EXAMPLES / "lifts.qs", engine="sat", fewest_changes=True)
    assert (result.status, result.to_dict()["fewest"]) == ("found", False)
    assert "not proved" in str(result)


def test_a_seed_picks_and_repeats(engine):
    spec = qualsim.parse(
        "objects a, b, c aspect Q: rcc8 require G F Q[a, b] = dc and G F Q[a, b] = ec"
    )
    found = [qualsim.solve(spec, engine=engine, seed=seed) for seed in (1, 2, 3, 4, 1)]
    assert {result.changes for result in found} == {2}
    assert found[0] == found[-1]
    assert len({result.simulation for result in found}) > 2


def test_the_report_leads_with_the_story_and_says_when_there_are_no_more(engine):
    spec = "flags p, noise require not p and G F p and G F not p"
    done = cli("solve", "-", "--count", 5, "--on", "p", "--engine", engine, stdin=spec)
    assert "Story\n  1  not p\n  2  p\n  and from state 1 again" in done.stdout
    assert "there is only one story" in done.stderr


def test_which_relations_can_two_have():
    done = cli("cover", EXAMPLES / "patrol.qs", "--on", "Q[robot, vault]", "--json")
    answer = json.loads(done.stdout)
    names = {view["values"]["Q[robot, vault]"] for view in answer["views"]}
    assert names == {"disjoint", "meet", "overlap", "covered-by", "inside"}
    assert (done.returncode, answer["complete"], len(answer["simulations"])) == (0, True, 1)
    assert cli("cover", EXAMPLES / "patrol.qs", "--on", "Q", "--timeout", 0).returncode == 3


@pytest.mark.parametrize(
    ("term", "said"),
    [
        ("chargin", "did you mean 'charging'"),
        ("Q[robot]", "two different objects"),
        ("Q[robot, valt]", "'valt'"),
        ("next charging", "not about one state"),
        ("charging and", "in the term 'charging and'"),
        ("charging link true", "more than one term"),
    ],
)
def test_a_bad_term_gets_its_cause(term, said):
    with pytest.raises(qualsim.InputError, match=said):
        qualsim.cover(EXAMPLES / "patrol.qs", term)


def test_a_gallery_keeps_users_text_as_text():
    spec = hostile_spec()
    results = list(islice(qualsim.simulations(spec, on=spec.flags, engine="sat"), 3))
    html = qualsim.draw(spec, results).to_html()
    assert html.count("data-player=") == 3
    assert HOSTILE[2] not in html
    assert "<i>" not in html
