"""Timed simulations as files for a simulator."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from qualsim.analysis.verification import judged
from qualsim.api.draw import NothingToDrawError
from qualsim.api.solve import as_spec, simulations
from qualsim.api.verify import read_trace
from qualsim.base import limits
from qualsim.base.decimals import json_text
from qualsim.base.errors import InputError, counted, notices
from qualsim.base.reading import FilePath
from qualsim.base.writing import write
from qualsim.engines.options import Options, check_count
from qualsim.language.solvable import solvable
from qualsim.language.spec import Spec
from qualsim.language.syntax import Terms
from qualsim.results.answers import FORMAT, Result
from qualsim.results.json_reader import Trace, Values, stories, trace_content
from qualsim.simulation.states import Simulation

if TYPE_CHECKING:
    from qualsim.exports.scenario import Casting


def _reseeded(spec: Spec, count: int, on: Terms, options: Options) -> Iterator[Result]:
    """Each story in turn; and if there are too few, the same again with the next seed."""
    first_seed, seen = options.get("seed"), set[str]()
    for attempt in range(2 * count):
        seed = (first_seed or 0) + attempt if attempt else first_seed
        with closing(simulations(spec, on=on, **(options | {"seed": seed}))) as found:
            for result in found if on else islice(found, 1):
                if not result.best:
                    if not seen:
                        raise NothingToDrawError(f"there is nothing to export.\n{result}", result)
                    return
                if (motion := repr(result.best.tracks(rate=1))) not in seen:
                    seen.add(motion)
                    yield (
                        result
                        if result.simulation
                        else replace(result, status="found", simulation=result.best)
                    )


def _path(output: Path, number: int, count: int) -> Path:
    return output if count == 1 else output.with_stem(f"{output.stem}-{number:0{len(str(count))}}")


def _make_folder(path: Path) -> None:
    try:
        os.makedirs(path.parent, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder: {error.strerror}", str(path.parent)) from None


def _checked_casting(
    spec: Spec, target: Path, lanes: str | None, kinds: Mapping[str, str], ego: str | None
) -> Casting:
    from qualsim.exports.scenario import casting

    if target.suffix.lower() not in (".xosc", ".xml"):
        raise InputError(
            "the output's name must end in .xosc, or in .xml for CommonRoad", str(target)
        )
    if not solvable(spec).vocabulary.is_timed:
        message = (
            "only a motion in seconds can be exported; add a limit such as `speed Cars: "
            "0..30 by -2..2`"
        )
        raise InputError(message, spec.name)
    return casting(spec, lanes, kinds, ego)


def _files(
    path: Path, spec: Spec, simulation: Simulation, cast: Casting, rate: float
) -> dict[Path, str]:
    from qualsim.exports.commonroad import commonroad
    from qualsim.exports.opendrive import opendrive
    from qualsim.exports.openscenario import openscenario
    from qualsim.exports.scenario import new_collisions, scenario_of

    if not (answer := judged(spec, simulation)):
        raise NothingToDrawError(f"there is nothing to export.\n{answer}", answer)
    scenario = scenario_of(path.stem, spec, simulation, cast, rate)
    for collision in new_collisions(scenario, simulation):
        notices.warning("%s: warning: %s", path, collision)
    if path.suffix.lower() == ".xml":
        return {path: commonroad(scenario)}
    road = path.with_suffix(".xodr")
    return {path: openscenario(scenario, road.name), road: opendrive(scenario)}


def exported(
    spec: Spec,
    result: Trace,
    target: Path,
    lanes: str | None,
    kinds: Mapping[str, str],
    ego: str | None,
    rate: float | None,
) -> dict[Path, str]:
    """The text of each file. Several scenarios come with their results, and a gallery."""
    from qualsim.pictures.gallery import Gallery

    cast, (name, content) = _checked_casting(spec, target, lanes, kinds, ego), trace_content(result)
    if not 0.1 <= (rate := 25 if rate is None else rate) <= limits.RATE:
        raise InputError(f"the rate must be from 0.1 to {limits.RATE:,}")
    found = read_trace(spec, name, content, {}) if isinstance(content, Values) else None
    if not isinstance(found, list) or not isinstance(content, Values):
        raise InputError("export takes what `solve --json` printed, and not tracks", name)
    files: dict[Path, str] = {}
    for number, simulation in enumerate(found, 1):
        path = _path(target, number, len(found))
        files |= _files(path, spec, simulation, cast, rate)
        if len(found) > 1:
            files[path.with_suffix(".json")] = (
                json_text({"format": FORMAT, **simulation.to_dict()}) + "\n"
            )
    if len(found) > 1:
        told = stories(content) or [[] for _ in found]
        files[target.with_suffix(".html")] = Gallery(spec, found, told).to_html()
    if not lanes:
        notices.warning("qualsim: without --lanes, the road is one lane under the whole scene")
    if target.suffix.lower() == ".xml" and not ego:
        notices.warning(
            "qualsim: without --ego, the planning problem only repeats the first body's way"
        )
    return files


def export(
    spec: Spec | FilePath,
    result: Trace | None = None,
    output: FilePath = "scenario.xosc",
    *,
    lanes: str | None = None,
    kinds: Mapping[str, str] | None = None,
    ego: str | None = None,
    rate: float | None = None,
    count: int = 1,
    on: Terms = (),
    **options: Unpack[Options],
) -> list[Path]:
    """Writes each simulation of a result as `.xosc` or CommonRoad's `.xml`, and gives the files.

    Without a result this solves the spec, for `count` different scenarios.
    """
    spec, target = as_spec(spec), Path(output)
    if result is None:
        _checked_casting(spec, target, lanes, kinds or {}, ego)  # before any time is spent
        check_count("the count", count, limits.LENGTH)
        result = list(islice(_reseeded(spec, count, on, options), count))
        if len(result) < count:
            notices.warning("qualsim: found only %s", counted(len(result), "different scenario"))
    files = exported(spec, result, target, lanes, kinds or {}, ego, rate)
    _make_folder(target)
    for path, text in files.items():
        write(path, text)
    return list(files)
