"""Exports pass their official schemas, and other people's readers get the motion back."""

import cmath
import importlib.metadata
import json
from pathlib import Path

import pytest
import xmlschema
from commonroad.common.file_reader import CommonRoadFileReader
from lxml import etree
from scenariogeneration import xosc

import qualsim
from helpers import EXAMPLES, cli

SPECS = Path(__file__).parent.parent / "motion" / "specs"
CUT_IN = EXAMPLES / "cut-in.qs"
TWO_WAY = """objects Cars = a, "<b>&" objects Lanes = up, down
box Cars: 1.8 by 4.5 box up: 3..6 by 0..90 box down: 0..3 by 0..90 speed Cars: 0..0 by -9..9
require x(a) = 4.5 and x("<b>&") = 1.5 and y(a) = 9 and y("<b>&") = 80
require eventually (y(a) > 60 and y("<b>&") < 30)"""


def schema(package, name):
    return next(str(f.locate()) for f in importlib.metadata.files(package) if f.name == name)


@pytest.fixture(scope="module")
def schemas():
    return {
        ".xosc": etree.XMLSchema(
            file=schema("scenariogeneration", "OpenSCENARIO_1_2.xsd")
        ).assertValid,
        ".xml": etree.XMLSchema(file=schema("commonroad-io", "XML_commonRoad_XSD.xsd")).assertValid,
        ".xodr": xmlschema.XMLSchema11(
            schema("scenariogeneration", "opendrive_17_core.xsd")
        ).validate,
    }


@pytest.mark.parametrize(
    "spec",
    [CUT_IN, SPECS / "pedestrian.qs", SPECS / "overtake.qs", EXAMPLES / "fetch.qs", None],
    ids=lambda path: path.stem if path else "two-way",
)
def test_other_readers_get_the_tracks_back(spec, schemas, tmp_path):
    spec = qualsim.load(spec) if spec else qualsim.parse(TWO_WAY)
    result = qualsim.solve(spec, finite=True, engine="sat")
    tracks = {}
    for row in result.simulation.tracks(rate=25):
        if not spec.vocabulary.are_fixed(row["object"]):
            tracks.setdefault(row["object"], []).append(complex(row["x"], row["y"]))
    options = {
        "lanes": "Lanes" if "Lanes" in spec.sets else None,
        "kinds": {list(tracks)[-1]: "pedestrian"},
    }
    options["kinds"] = options["kinds"] if "pedestrian" in spec.name else {}
    for output in ("a.xosc", "a.xml"):
        for file in qualsim.export(spec, result, tmp_path / output, **options):
            schemas[file.suffix](etree.parse(file))

    read = xosc.ParseOpenScenario(str(tmp_path / "a.xosc")).get_element()
    for entity, line in zip(read.iter("ScenarioObject"), read.iter("Polyline"), strict=True):
        ahead = float(entity.find(".//Center").get("x"))
        poses = ([float(p.get(key)) for key in "xyh"] for p in line.iter("WorldPosition"))
        centres = [complex(x, y) + cmath.rect(ahead, h) for x, y, h in poses]
        assert centres == pytest.approx(tracks[entity.get("name")], abs=0.01)

    scenario, _ = CommonRoadFileReader(str(tmp_path / "a.xml")).open()
    for obstacle, track in zip(scenario.dynamic_obstacles, tracks.values(), strict=True):
        states = [obstacle.initial_state, *obstacle.prediction.trajectory.state_list]
        assert len(states) >= len(track) - 1
        assert [complex(*s.position) for s in states] == pytest.approx(
            track[: len(states)], abs=0.01
        )
    if "up" in spec.objects:
        ways = {
            lane.center_vertices[0][0]: lane.center_vertices[1][1]
            for lane in scenario.lanelet_network.lanelets
        }
        assert ways == {4.5: 90, 1.5: 0}
        assert [lane.get("id") for lane in etree.parse(tmp_path / "a.xodr").iter("lane")] == [
            "1",
            "0",
            "-1",
        ]


def test_a_suite_has_different_scenarios_and_a_gallery(tmp_path):
    command = ["--finite", "--engine", "sat", "--count", 3, "--lanes", "Lanes", "--ego", "ego"]
    assert cli("export", CUT_IN, *command, "-o", tmp_path / "new" / "cut.xosc").returncode == 0
    results = sorted((tmp_path / "new").glob("cut-?.json"))
    assert len({json.loads(file.read_text())["seconds"] for file in results}) == 3
    assert all(qualsim.verify(CUT_IN, file) for file in results)
    assert (tmp_path / "new" / "cut.html").exists()
    driven = etree.parse(tmp_path / "new" / "cut-2.xosc").iter("EntityRef")
    assert [actor.get("entityRef") for actor in driven] == ["cutter"]


def test_bodies_that_collide_only_when_turned_get_a_warning(tmp_path, caplog):
    spec = qualsim.parse(
        "objects a, wall box a: 4 by 1 box wall: 0..30 by 1..2 solid a, wall speed a: 1 "
        "require x(a) = 9 and top(a) = 0.9 and eventually (x(a) = 9 and top(a) = -3)"
    )
    qualsim.export(spec, output=tmp_path / "a.xosc", finite=True, engine="sat")
    assert "'a' and 'wall' collide" in caplog.text


def test_an_untimed_spec_is_refused(tmp_path):
    with pytest.raises(qualsim.InputError, match="add a limit such as `speed"):
        qualsim.export(EXAMPLES / "passing-bay.qs", output=tmp_path / "a.xosc")
