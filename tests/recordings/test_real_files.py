"""Small files in the layouts that people have, each with its right result."""

import decimal
import gzip
import json
import os
import random
import signal
import subprocess
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest

import qualsim
from helpers import EXAMPLES, QUALSIM, cli
from qualsim.base import limits

CASES = Path(__file__).parent / "cases"
CORNERS = {
    "time": "frame_index",
    "object": "tracker_id",
    "left": "x_min",
    "top": "y_min",
    "right": "x_max",
    "bottom": "y_max",
}


def verify(spec, file, **options):
    text = (CASES / f"{spec}.qs").read_text()
    as_set = next((name for name in ("Cars", "People", "P") if f" {name}" in text), None)
    return qualsim.verify(CASES / f"{spec}.qs", CASES / file, as_set=as_set, **options)


def times(answer):
    return sorted({(episode.first_time, episode.last_time) for episode in answer.episodes})


@pytest.mark.parametrize(
    ("spec", "file", "options", "layout", "incidents"),
    [
        ("gate", "gate.csv", {}, "table", [3]),
        ("staffed", "staffed.csv", {}, "table", [(2, 3)]),
        ("busy", "busy.csv", {}, "table", [0]),
        ("apart", "ind.csv", {}, "levelx", [1]),
        ("apart-cars", "ind-pedestrian.csv", {}, "levelx", [1]),
        ("apart", "ind-pedestrian.csv", {}, "levelx", [1]),
        ("apart-cars", "length-width.csv", {}, "table", [0]),
        ("apart", "lwh.csv", {}, "table", [0]),
        ("highd", "highd.csv", {}, "highd", []),
        ("apart", "ngsim.csv", {}, "ngsim", []),
        ("apart", "ngsim-bare.csv", {"format": "ngsim"}, "ngsim", []),
        ("zone", "mot-ignored.txt", {}, "mot", []),
        ("zone", "mot-official-header.csv", {}, "mot", [1]),
        ("zone", "mot-spaces.txt", {}, "mot", [2]),
        ("zone", "mot-zero.txt", {}, "mot", [3]),
        ("zone", "mot-xywh.csv", {"anchor": "top-left"}, "table", [1]),
        ("zone", "feet.txt", {"feet": True}, "mot", []),
        ("zone", "feet.txt", {}, "mot", [1]),
        ("zone", "corners.csv", {"columns": CORNERS}, "table", [0]),
        ("room", "eth.txt", {"columns": {"time": 1, "object": 2, "x": 3, "y": 4}}, "table", [10]),
        ("room", "eth.txt", {"format": "eth"}, "eth", [10]),
        ("room", "juelich.txt", {}, "juelich", [0]),
        ("one-robot", "tum.txt", {}, "tum", [1]),
        ("one-robot", "one-robot.csv", {}, "table", [1]),
        ("room", "units-row.csv", {}, "table", [0]),
        ("mapf", "hash-names.csv", {}, "table", [0]),
        ("room", "minutes.csv", {}, "table", [59.5]),
        ("apart-cars", "float-time.csv", {}, "table", [0.3]),
        ("apart-cars", "async.csv", {"rate": 20}, "table", [(0.05, 0.1)]),
        ("mapf", "swap.csv", {"rate": 4}, "table", [(0.25, 0.75)]),
        ("seconds", "gap.csv", {"fps": 25}, "table", [1]),
        ("class", "class.csv", {"where": {"class": "car,person"}}, "table", [1]),
        ("apart-cars", "many-ids.csv", {}, "table", []),
    ],
)
def test_each_file_has_its_incidents(spec, file, options, layout, incidents):
    answer = verify(spec, file, **options)
    assert times(answer) == [at if isinstance(at, tuple) else (at, at) for at in incidents]
    assert answer.to_dict()["reading"]["layout"] == layout
    assert f"Read as {layout}" in str(answer)


@pytest.mark.parametrize(
    ("spec", "file", "cause"),
    [
        ("zone", "mot-det.txt", "detections"),
        ("room", "atc.csv", "--column time=1"),
        ("room", "ngsim-bare.csv", "--column time=1"),
        ("room", "error-cell.csv", "csv:3: the time '#VALUE!'"),
        ("room", "midnight.csv", "midnight"),
        ("seconds", "gap.csv", "frames, not seconds"),
    ],
)
def test_what_cannot_be_read_is_refused(spec, file, cause):
    with pytest.raises(qualsim.InputError, match=cause):
        verify(spec, file)


@pytest.mark.parametrize(
    ("spec", "file", "warning"),
    [
        ("halo", "halo.csv", "'halo' has no rows"),
        ("yard", "renamed.csv", "'forklift' has no rows, and the file has 'Forklift'"),
        ("room", "row-id.csv", "object=trajectory_id"),
        ("apart-cars", "async.csv", "--rate"),
        ("deadline", "gap.csv", "not evenly spaced"),
    ],
)
def test_a_likely_misreading_gets_a_warning(spec, file, warning):
    assert any(warning in text for text in verify(spec, file).reading.warnings)


def test_the_report_says_what_was_assumed_and_left_out():
    assert "x and y are the centre" in verify("zone", "mot-xywh.csv").reading.position
    assert "2 rows whose conf is 0" in " ".join(str(verify("zone", "mot-ignored.txt")).split())
    rows = [["t", "id", "x", "y", "theta"], [0, "a", 0, 0, 1]]
    answer = qualsim.verify(CASES / "apart-cars.qs", rows, as_set="Cars")
    assert "'theta' is not used" in answer.reading.warnings[0]


def test_without_transient_a_warning_names_it():
    spec = qualsim.parse((CASES / "gate.qs").read_text().replace("transient P", ""), as_set="P")
    answer = qualsim.verify(spec, CASES / "gate.csv", as_set="P")
    assert answer.valid
    assert "`transient P`" in answer.reading.warnings[0]


def test_a_rule_that_could_not_be_judged_is_in_the_first_line():
    done = cli("verify", CASES / "halo.qs", CASES / "halo.csv", "--strict")
    assert done.returncode == 3
    assert "keep_away could not be judged" in done.stdout.splitlines()[0]
    assert {s["verdict"] for s in verify("halo", "halo.csv").to_dict()["statements"]} == {"unknown"}


def test_an_object_known_by_a_flag_alone_survives_qualify():
    printed = qualsim.qualify(CASES / "busy.qs", CASES / "busy.csv", as_set="P").to_json()
    [episode] = qualsim.verify(CASES / "busy.qs", printed, as_set="P").episodes
    assert episode.bindings == {"x": "bo"}


@pytest.mark.parametrize("file", ["yard.xlsx", "yard.parquet", "yard.csv.gz"])
def test_packed_files_are_read_as_the_text_is(file):
    assert verify("yard", file).episodes == verify("yard", EXAMPLES / "yard.csv").episodes


def relations(rows):
    found = qualsim.qualify(CASES / "mapf.qs", rows, as_set="Cars")
    return [list(frame.relations.values()) for frame in found.frames]


def test_a_data_frame_is_read_as_it_is(tmp_path):
    frame = pd.DataFrame({"time": [0, 0, 1, 1], "id": [1, 2, 1, 2], "x": [0.1, 0.9, 0, 3], "y": 0})
    expected = [["meet"], ["disjoint"]]
    assert relations(frame.astype({"x": "float32"})) == expected
    assert relations(frame.set_index("time", drop=False)) == expected
    assert relations(frame.assign(time=pd.to_timedelta(frame.time, unit="s"))) == expected
    assert relations(frame.assign(time=frame.time + 1_700_000_000_000_000_001)) == expected
    with decimal.localcontext(prec=6):
        assert relations(frame.assign(x=[1000.1234567, 1000.9234568, 0, 0.8])) == expected[::-1]
    with pytest.raises(qualsim.InputError, match="row 2: this row has no object"):
        relations(frame.assign(id=[1, None, 1, 2]))


def test_digits_are_kept_up_to_the_limits():
    def rows(x):
        return [["t", "id", "x", "y"], [0, "a", x, 0], [0, "b", "999999999999999998.2", 0]]

    assert relations(rows("999999999999999999")) == [["meet"]]
    with pytest.raises(qualsim.InputError, match="limit of 30 decimals"):
        relations(rows("0." + "1" * 31))


@pytest.mark.parametrize(
    ("layout", "text", "rule"),
    [
        (
            "sdd",
            '3 10 20 30 60 7 0 0 0 "Biker"\n4 0 0 9 9 7 1 0 0 "Car"',
            "x(p) = 20 and top(p) = 20",
        ),
        (
            "kitti",
            "0 -1 DontCare -1 -1 -10 0 0 9 9 -1 -1 -1 0 0 0 0\n0 1 Car 0 0 1 10 20 30 60 "
            "1 2 4 0 0 0 0",
            "left(p) = 10 and bottom(p) = 60",
        ),
        (
            None,
            "track_id,frame_id,timestamp_ms,agent_type,x,y,vx,vy,psi_rad,length,width\n"
            "1,1,100,car,10,0,3,4,1.5707963268,4,2",
            "right(p) = 11 and speed(p) = 5",
        ),
        (
            None,
            '<fcd-export><timestep time="1"><vehicle id="a" x="10" y="0" angle="90" speed="2"/>'
            "</timestep></fcd-export>",
            "right(p) = 10 and left(p) = 6 and vx(p) = 2",
        ),
        (
            None,
            "Number of Vehicles: 1\nIndex [-], TimeStamp [s], #1 Entity_Name [-], #1 bb_x [m], "
            "#1 World_Position_X [m], #1 World_Position_Y [m], \n0, 0.0, ego, 1.4, 10, 0, ",
            "x(p) = 11.4",
        ),
    ],
)
def test_each_layout_has_its_reference_point(tmp_path, layout, text, rule):
    (tmp_path / "tracks").write_text(text)
    spec = qualsim.parse(f"box P: 4 by 2 link forall p in P. {rule}", as_set="P")
    answer = qualsim.verify(spec, tmp_path / "tracks", as_set="P", format=layout)
    assert [found.verdict for found in answer.statements] == ["holds"]


def test_a_layout_of_ones_own(tmp_path):
    layout = tmp_path / "atc.toml"
    layout.write_text("[columns]\ntime = 1\nobject = 2\nx = 3\ny = 4\n")
    assert verify("room", "atc.csv", format=layout).reading.layout == "atc"
    layout.write_text("fps = 'fast'")
    with pytest.raises(qualsim.InputError, match="'fps' must be a number"):
        verify("room", "atc.csv", format=layout)


def test_entities_and_large_gzip_files_are_refused(tmp_path, monkeypatch):
    (tmp_path / "a.xml").write_text('<!DOCTYPE a [<!ENTITY e "x">]>\n<fcd-export>&e;</fcd-export>')
    with pytest.raises(qualsim.InputError, match="entities"):
        verify("room", tmp_path / "a.xml")
    monkeypatch.setattr(limits, "RECORDING_BYTES", 2**20)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"0,a,1,1\n" * 2**18))
    with pytest.raises(qualsim.InputError, match="limit of 1 MiB"):
        verify("room", tmp_path / "a.gz")


@pytest.mark.parametrize("file", sorted(p.name for p in CASES.iterdir() if p.stat().st_size < 9000))
def test_damage_gives_an_error_and_no_traceback(file, tmp_path):
    rng, data = random.Random(file), (CASES / file).read_bytes()
    for _ in range(12):
        at = rng.randrange(len(data))
        noise = rng.choice(
            [b"", b"#", b"-", b",", b" ", b"\n", b"e99", b'"', b"nan", b"<a>", b"\xff"]
        )
        (tmp_path / "tracks").write_bytes(
            data[:at] + noise + data[at + rng.choice([0, 1, 9, 999]) :]
        )
        try:
            assert str(verify("room", tmp_path / "tracks", rate=rng.choice([None, 2])))
        except qualsim.InputError as error:
            assert error.message


def test_a_worker_that_dies_costs_only_its_own_file(tmp_path):
    os.mkfifo(stuck := tmp_path / "stuck.csv")
    files = [stuck, CASES / "units-row.csv"]
    command = [*QUALSIM, "verify", CASES / "room.qs", *files, "--as", "P", "--jobs", "2", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        for _ in range(2):  # It is tried again in a process of its own.
            with open(stuck, "w"):
                reader = None
                while reader is None:
                    time.sleep(0.02)
                    reader = next(
                        (c for c in psutil.Process(process.pid).children() if has_open(c, stuck)),
                        None,
                    )
                reader.send_signal(signal.SIGKILL)
                while has_open(reader, stuck):
                    time.sleep(0.02)
        first, second = map(json.loads, process.stdout)
    assert "died" in first["error"]
    assert second["valid"] is False


def has_open(process, path):
    try:
        return any(os.readlink(fd) == str(path) for fd in Path(f"/proc/{process.pid}/fd").iterdir())
    except OSError:
        return False


@pytest.mark.parametrize("title", ["Run 3 2024", "Time of day", "1,2", "yard,,,"])
def test_a_title_is_taken_neither_for_a_header_nor_for_a_row(tmp_path, title):
    (tmp_path / "a.csv").write_text(f"{title}\n\nt,id,x,y\n0,a,12,2\n")
    assert times(verify("room", tmp_path / "a.csv")) == [(0, 0)]


def test_a_layouts_width_stays_a_width_without_its_length():
    rows = [["trackId", "frame", "xCenter", "yCenter", "width"], [1, 0, 0, 0, 2], [2, 0, 3, 0, 2]]
    assert not qualsim.verify(CASES / "apart-cars.qs", rows, as_set="Cars")
