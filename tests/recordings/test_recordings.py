import csv
import json
import random
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oracles
import qualsim
from box_worlds import World
from helpers import EXAMPLES, cli

TWO = qualsim.parse("objects a, b aspect Q: rcc8 of boxes link apart: Q[a, b] = disjoint")
HEAD = "time,object,x,y,width,height\n"
ROWS = (
    "0,a,0.1,0,0.2,1\n0,b,2,0,1,1\n1,a,0.1,0,0.2,1\n1,b,0.7,0,1,1\n2,a,0.1,0,0.2,1\n2,b,0.5,0,1,1\n"
)
PLAIN = HEAD + ROWS
YARD = EXAMPLES / "yard.qs", EXAMPLES / "yard.csv"


@pytest.fixture
def saved(tmp_path):
    def save(text, name="t.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


def relations(tracks, **options):
    frames = qualsim.qualify(TWO, tracks, **options).frames
    return [frame.relations.get(("Q", "a", "b")) for frame in frames]


def reordered(text):
    return "".join(",".join(line.split(",")[::-1]) + "\n" for line in text.splitlines())


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", "\t").replace("\n", "\r\n"),
        "\ufeffRun 7, by the gate\n\n" + HEAD.upper() + ROWS.replace("\n", "\n,,,,,\n\n"),
        reordered(PLAIN),
        HEAD + "".join(sorted(ROWS.splitlines(keepends=True), key=lambda row: row[2])),
        HEAD + "".join(f"2026-01-0{int(r[0]) + 1}T08:00:00Z{r[1:]}\n" for r in ROWS.splitlines()),
        PLAIN.replace("time,object,x", "Frame,ID,X (m)"),
        "t,name,left,top,width,height\n"
        + "".join(f"{t},a,0,0,0.2,1\n{t},b,{x},0,1,1\n" for t, x in enumerate((1.5, 0.2, 0))),
    ],
)
def test_tracks_as_people_save_them(text, saved):
    """0.1 + 0.2 / 2 meets 0.7 - 1 / 2, which it does not in binary."""
    assert relations(saved(text)) == ["disjoint", "meet", "covered-by"]


def test_rows_data_frames_and_other_column_names(saved):
    expected, path = relations(saved(PLAIN)), saved(PLAIN)
    lines = PLAIN.splitlines()
    assert relations(list(csv.DictReader(lines))) == relations(list(csv.reader(lines))) == expected
    assert relations(pd.read_csv(path)) == relations(pd.read_csv(path, index_col=0)) == expected
    assert relations(saved(PLAIN.replace(",x,", ",east,")), columns={"x": "east"}) == expected


def test_motchallenge(saved):
    spec = saved(
        "aspect Q: rcc8 of boxes link forall p, q in People. p != q -> Q[p, q] = dc", "s.qs"
    )
    rows = "".join(f"{start},0,5,9,1,-1,-1,-1\n" for start in ("1,1,0", "1,2,9", "2,1,5", "2,2,9"))
    report = qualsim.verify(spec, saved(rows, "gt.txt"), as_set="People")
    assert {(*e.bindings.values(), e.first_time) for e in report.episodes} == {
        ("1", "2", 2),
        ("2", "1", 2),
    }


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (PLAIN + "1,b,0.8,0,1,1\n", r"t.csv:8: .*'b'.* 5"),
        (PLAIN + "3,b,1 m,0,1,1\n", r"t.csv:8: '1 m' in the column 'x' is not a number"),
        (PLAIN + "3,b,1,5,0,1,1\n", r"t.csv:8: .*decimal comma"),
        (PLAIN + "3,b,1", r"t.csv:8: .*cut off"),
        (PLAIN + "3,b,1,0,-1,1\n", r"t.csv:8: .*width cannot be below zero"),
        (PLAIN + "3,c,1,0,1,1\n", r"t.csv:8: .*'c'.*--as"),
        (PLAIN + '3,b,"1,250",0,1,1\n', r"t.csv:8: '1,250' is ambiguous"),
        (PLAIN.replace(",x,", ",east,"), "no column x or left"),
        (PLAIN.replace("time", "when"), "t.csv:1: .*--column time=NAME"),
        (HEAD, "no rows"),
    ],
)
def test_what_is_ambiguous_gets_its_line_and_cause(text, said, saved):
    with pytest.raises(qualsim.InputError, match=said):
        relations(saved(text))


def test_gaps_tolerance_and_merging(saved):
    assert relations(saved(PLAIN.replace("0.7", "NaN"))) == ["disjoint", None, "covered-by"]
    near = saved(PLAIN.replace("0.7", "0.74"))
    assert (relations(near)[1], relations(near, tolerance="0.04")[1]) == ("disjoint", "meet")
    assert relations(near, merge=True) == ["disjoint", "covered-by"]


def test_the_yards_incidents(saved):
    done = cli("verify", *YARD, "--as", "People", "--json")
    report = json.loads(done.stdout)
    first = {"statement": "keep_clear", "bindings": {"p": "ann"}, "first": 18, "last": 19}
    assert done.returncode == 1
    assert report["episodes"][0] == first | {"first_time": 8.5, "last_time": 9}
    assert [(c["name"], c["verdict"]) for c in report["claims"]] == [("leaves_the_dock", "fails")]
    text = cli("verify", *YARD, "--as", "People").stdout.partition("the longest first")[2]
    assert text.index("give_way") < text.index("keep_clear") < text.index("still open")
    stored = saved(cli("qualify", *YARD, "--as", "People", "--json").stdout, "q.json")
    again = json.loads(cli("verify", YARD[0], stored, "--as", "People", "--json").stdout)
    assert again["episodes"] == report["episodes"]


def test_a_failing_claim_is_an_error_only_when_asked(saved):
    spec = saved("objects a, b aspect Q: rcc8 of boxes claim always Q[a, b] = dc", "s.qs")
    assert [cli("verify", spec, saved(PLAIN), *more).returncode for more in ([], ["--claims"])] == [
        0,
        1,
    ]


@pytest.mark.parametrize("seed", range(12))
def test_a_simulations_tracks_give_back_its_relations(seed):
    spec = World(seed).spec()
    result = qualsim.solve(spec, engine="sat", finite=True)
    if result.simulation is None:
        assert result.status == "impossible"
        return
    tracks = result.simulation.tracks(frames=1)
    pairs = spec.vocabulary.pairs
    found = [dict(frame.relations) for frame in qualsim.qualify(spec, tracks).frames]
    assert found == [{p: s.relation(*p) for p in pairs} for s in result.simulation.states]
    assert qualsim.verify(spec, tracks)


@given(
    oracles.formulas(["p", "q"], 6),
    st.lists(st.tuples(*[st.sampled_from([0, 1, 0, 1, None])] * 2), min_size=1, max_size=4),
)
def test_only_what_no_filling_satisfies_is_a_violation(formula, rows):
    spec = qualsim.parse(f"flags p, q claim {oracles.text(formula)}")
    [claim] = qualsim.verify(spec, [("t", "p", "q"), *((t, *r) for t, r in enumerate(rows))]).claims
    cells = [(0, 1) if cell is None else (cell,) for row in rows for cell in row]
    truths = {
        oracles.holds_by_definition(
            formula, lambda atom, at, c=filled: c[2 * at + (atom == "q")], len(rows), None
        )
        for filled in product(*cells)
    }
    if claim.verdict == "unknown":
        assert any(None in row for row in rows)
    else:
        assert truths == {claim.verdict == "holds"}


def test_a_crowd_costs_what_is_present_together(saved):
    rng = random.Random(1)
    rows = [
        (t, f"p{n}", 3 * (n % 20) + (2.5 if (n, t) == (1000, 2010) else rng.random()), 0, 1, 1)
        for n in range(2000)
        for t in range(2 * n, 2 * n + 40)
    ]
    rows = [(*r[:2], 3, *r[3:]) if r[:2] == (2010, "p1001") else r for r in rows]
    spec = saved("aspect Q: rcc8 of boxes link forall p, q in P. p != q -> Q[p, q] = dc", "s.qs")
    report = qualsim.verify(spec, [HEAD.strip().split(","), *rows], as_set="P")
    assert [(*e.bindings.values(), e.first_time) for e in report.episodes] == [
        ("p1000", "p1001", 2010),
        ("p1001", "p1000", 2010),
    ]


def test_one_bad_file_does_not_stop_the_rest(saved):
    spec = saved("objects a, b aspect Q: rcc8 of boxes link Q[a, b] = dc", "s.qs")
    files = saved(PLAIN), saved("nonsense", "bad.csv"), saved(PLAIN[: PLAIN.index("1,a")], "ok.csv")
    done = cli("verify", spec, *files, "--jobs", 2)
    said = [line for line in (done.stdout + done.stderr).splitlines() if ".csv" in line]
    assert (done.returncode, len(said)) == (2, 3)
    with ThreadPoolExecutor(2) as executor:
        first, bad, last = qualsim.verify_all(spec, files, executor=executor)
    assert (first.valid, isinstance(bad, qualsim.InputError), last.valid) == (False, True, True)


def test_a_dask_cluster_is_an_executor(saved):
    from dask.distributed import Client, LocalCluster

    files = [YARD[1], saved("nonsense")]
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=1, **local) as cluster, Client(cluster) as client:
        executor = client.get_executor(pure=False)
        report, error = qualsim.verify_all(YARD[0], files, executor=executor, as_set="People")
    assert report == qualsim.verify(*YARD, as_set="People")
    assert "t.csv:1: " in str(error)
