"""The `draw` command. The picture code itself loads on first use."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack, cast

from qualsim.analysis.verification import judged
from qualsim.api.analyse import check
from qualsim.api.solve import solve
from qualsim.api.verify import TrackOptions, read_trace, spec_for, verified_recording
from qualsim.base.errors import InputError, notices, quoted, suggestion
from qualsim.base.reading import FilePath
from qualsim.engines.options import Options
from qualsim.language.spec import Spec
from qualsim.results.answers import (
    Answer,
)
from qualsim.results.json_reader import Trace, Values, stories, trace_content
from qualsim.simulation.states import Simulation

if TYPE_CHECKING:
    from qualsim.pictures.drawing import Picture


class NothingToDrawError(InputError):
    """There is no simulation to draw. `result` says why."""

    def __init__(self, message: str, result: Answer | None = None) -> None:
        super().__init__(message)
        self.result = result


def _solved(spec: Spec, claim: str | None, options: Options) -> Simulation:
    answer: Answer
    for message, place in spec.remarks:
        notices.warning("%s: warning: %s", place, message)
    if claim is None:
        answer = solve(spec, **options)
        if answer.longer:
            notices.warning("qualsim: this simulation is not proved to be the shortest")
        if answer.best:
            return answer.best
    else:
        wanted = (statement for statement in spec.claims if statement.name == claim)
        answer = check(spec.with_statements(*spec.rules, *wanted), **options)
        if (found := answer.claims[0].counterexample) and found.simulation:
            return found.simulation
    raise NothingToDrawError(f"there is nothing to draw.\n{answer}", answer)


def _picture(
    spec: Spec, trace: Trace, claim: str | None, finite: bool, reading: TrackOptions
) -> Picture:
    from qualsim.pictures.drawing import Drawing

    name, content = trace_content(trace)
    found = read_trace(spec, name, content, reading, finite, claim)
    if not isinstance(found, list):
        from qualsim.recordings.replay import Replay

        return Replay(found, verified_recording(found, reading))
    told = stories(content) if isinstance(content, Values) else None
    for simulation in found if told else found[:1]:
        if not (answer := judged(spec, simulation)):
            raise NothingToDrawError(f"there is nothing to draw.\n{answer}", answer)
    if told and len(found) > 1:
        from qualsim.pictures.gallery import Gallery

        return Gallery(spec, found, told)
    return Drawing(spec, found[0])


class DrawOptions(Options, TrackOptions, total=False):
    pass


def draw(
    spec: Spec | FilePath,
    result: Trace | None = None,
    output: FilePath | None = None,
    *,
    claim: str | None = None,
    map: bool = False,
    **options: Unpack[DrawOptions],
) -> Picture:
    """A picture of a result or a recording, saved to an `.svg` or `.html` file if one is named.

    Without a result this solves the spec, or looks for a counterexample to `claim`. With `map`,
    it draws the fixed boxes alone.
    """
    from qualsim.pictures.drawing import Drawing, check_output

    if output is not None:
        check_output(output)
    reading = cast(
        TrackOptions, {k: v for k, v in options.items() if k in TrackOptions.__annotations__}
    )
    searching = cast(Options, {k: v for k, v in options.items() if k not in reading})
    spec = spec_for(spec, reading)
    names = [statement.name for statement in spec.claims]
    if claim is not None and claim not in names:
        raise InputError(f"the spec has no claim {quoted(claim)}{suggestion(claim, names)}")
    drawing: Picture
    if map:
        from qualsim.pictures.floor_plan import FloorPlan

        if result is not None or claim is not None:
            raise InputError("a map alone takes no result and no claim")
        drawing = FloorPlan(spec)
    elif result is None:
        drawing = Drawing(spec, _solved(spec, claim, searching))
    else:
        drawing = _picture(spec, result, claim, options.get("finite", False), reading)
    if output is not None:
        drawing.save(output)
    return drawing
