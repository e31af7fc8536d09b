"""What the page can ask for, as calls of the public functions. As a script, it is the worker."""

from __future__ import annotations

import base64
import io
import json
import logging
import os
import signal
import sys
import time
import zipfile
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any, cast

import qualsim
from qualsim.api.export import exported
from qualsim.api.narrowing import SolveOptions
from qualsim.api.verify import TrackOptions
from qualsim.base import limits, reading
from qualsim.base.errors import Place, notices
from qualsim.engines.options import Options
from qualsim.language.spec import Statement
from qualsim.results.json_reader import Trace
from qualsim.writers.csv_rows import table_text

Reply = dict[str, Any]
_SECONDS_BETWEEN_PROGRESS = 0.2


def _marks(statements: Iterable[Statement], kind: str, message: str) -> list[Reply]:
    return [
        {"line": line, "kind": kind, "message": message if line == own.line else ""}
        for own in statements
        if own.line and not own.file
        for line in range(
            own.line, own.line + (own.text.count("\n") if own.kind != "box" else 0) + 1
        )
    ]


class Job:
    """The page sends all that a job needs, so the worker keeps nothing."""

    def __init__(self, asked: Reply, send: Callable[[Reply], None]) -> None:
        self._asked, self._send, self._due = asked, send, 0.0
        self._reading = TrackOptions()
        if asked.get("recording"):
            self._reading = TrackOptions(
                as_set=asked.get("as") or None,
                format=asked.get("format") or None,
                fps=asked.get("fps") or None,
            )
        self.spec = qualsim.parse(
            asked["text"],
            name=asked["name"],
            folder=asked["folder"],
            as_set=asked.get("as") or None,
        )

    def _progress(self, progress: qualsim.Progress) -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _SECONDS_BETWEEN_PROGRESS
            self._send({"progress": str(progress)})

    @property
    def _options(self) -> Options:
        asked = self._asked
        return Options(
            engine=asked.get("engine") or None,
            finite=bool(asked.get("finite")),
            any=bool(asked.get("any")),
            timeout=asked.get("timeout"),
            progress=self._progress,
        )

    @property
    def _trace(self) -> Trace:
        """What the page shows: a recording that was dropped in, or a result."""
        if file := self._asked.get("recording"):
            return reading.unpacked(
                file["name"], base64.b64decode(file["data"]), limits.RECORDING_BYTES
            )
        return dict(json.loads(self._asked["result"], parse_float=Decimal))

    def _shown(self, answer: object, result: qualsim.Result | None) -> Reply:
        reply: Reply = {"report": str(answer)}
        if result and result.best:
            page = qualsim.draw(self.spec, result).to_html()
            reply |= {"page": page, "result": result.to_json(), "length": result.best.length}
        return reply

    def inspect(self) -> Reply:
        lints = qualsim.warnings(self.spec, timeout=0.3, finite=bool(self._asked.get("finite")))
        reply: Reply = {
            "marks": [
                _located(lint.message, lint.place, self.spec.name, "warning") for lint in lints
            ]
        }
        with suppress(qualsim.InputError):  # It has no map.
            reply["map"] = qualsim.draw(self.spec, map=True).to_svg()
        return reply

    def solve(self) -> Reply:
        """`story` counts the different ones that the page has seen."""
        options, number = cast(SolveOptions, self._options), int(self._asked.get("story", 0))
        if self._asked.get("at") is not None:
            options |= {"fork": self._trace, "at": self._asked["at"], "may_wait": False}
        with closing(
            qualsim.simulations(self.spec, on=self._asked.get("on", ()), **options)
        ) as found:
            try:
                result = next(islice(found, number, None), None)
            except qualsim.Interrupted as interrupted:
                assert isinstance(interrupted.result, qualsim.Result)
                result = interrupted.result
        return self._shown(result or "No other story was found.", result)

    def check(self) -> Reply:
        answer = qualsim.check(self.spec, **self._options)
        failing = {claim.name: claim for claim in answer.claims if claim.verdict == "fails"}
        marks = _marks(
            (s for s in self.spec.claims if s.name in failing), "broken", "This claim fails."
        )
        return self._shown(answer, next((c.counterexample for c in failing.values()), None)) | {
            "marks": marks
        }

    def explain(self) -> Reply:
        answer = qualsim.explain(self.spec, **self._options)
        return {
            "report": str(answer),
            "marks": _marks(answer.conflict, "conflict", "Part of the conflict."),
        }

    def verify(self) -> Reply:
        answer = qualsim.verify(self.spec, self._trace, **self._reading)
        failing = {found.name for found in answer.statements if found.verdict == "fails"}
        marks = _marks(
            (s for s in self.spec.statements if s.name in failing),
            "broken",
            "The recording breaks this.",
        )
        page = qualsim.draw(self.spec, self._trace, **self._reading).to_html()
        return {"report": str(answer), "page": page, "marks": marks}

    def evaluate(self) -> Reply:
        answer = qualsim.evaluate(self.spec, self._trace, self._asked["formula"], **self._reading)
        return {"values": answer.values, "summary": str(answer)}

    def _export(self, ending: str) -> bytes:
        lanes, archive = "Lanes" if "Lanes" in self.spec.sets else None, io.BytesIO()
        files = exported(self.spec, self._trace, Path(f"scenario.{ending}"), lanes, {}, None, None)
        with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as zipped:
            for path, text in files.items():
                zipped.writestr(path.name, text)
        return archive.getvalue()

    def download(self) -> Reply:
        kind = self._asked["kind"]
        if kind in ("xosc", "xml"):
            return {"ending": f"{kind}.zip", "data": base64.b64encode(self._export(kind)).decode()}
        if kind in ("svg", "html"):
            picture = qualsim.draw(self.spec, self._trace, **self._reading)
            text = picture.to_svg() if kind == "svg" else picture.to_html()
        elif kind == "json":
            text = (
                self._asked.get("result")
                or qualsim.verify(self.spec, self._trace, **self._reading).to_json()
            )
        elif simulation := qualsim.verify(self.spec, self._trace, **self._reading).simulation:
            rows = simulation.tracks()
            text = table_text(list(rows[0]), rows, None)
        else:
            raise qualsim.InputError("a recording is tracks already")
        return {"ending": kind, "data": base64.b64encode(text.encode()).decode()}


_JOBS = {
    job.__name__: job
    for job in (
        Job.inspect,
        Job.solve,
        Job.check,
        Job.explain,
        Job.verify,
        Job.evaluate,
        Job.download,
    )
}


def _located(message: str, place: object, name: str, kind: str) -> Reply:
    """What lies in another file keeps its place in the message."""
    if isinstance(place, Place) and place.source.name == name:
        return {"line": place.line, "column": place.column, "kind": kind, "message": message}
    return {"kind": kind, "message": f"{place}: {message}" if place else message}


class _Notices(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.texts: dict[str, None] = {}

    def emit(self, record: logging.LogRecord) -> None:
        self.texts[record.getMessage()] = None


def _reply(asked: Reply, send: Callable[[Reply], None]) -> Reply:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with reading.confined_to(Path(asked["folder"])):
            return _JOBS[asked["job"]](Job(asked, send))
    except qualsim.Interrupted as interrupted:
        return {"report": str(interrupted.result)}
    except qualsim.InputError as error:
        mark = _located(error.message, error.place, asked["name"], "error")
        return {"error": mark["message"], "marks": [mark]}
    except qualsim.QualsimError as error:
        return {"error": str(error)}
    except Exception as error:
        return {"error": f"internal error: {error!r}"}
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    channel = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # so that nothing that a library prints is taken for an answer

    def send(message: Reply) -> None:
        channel.write(json.dumps(message) + "\n")
        channel.flush()

    notices.addHandler(heard := _Notices())
    if "--warm" in sys.argv:
        with suppress(qualsim.QualsimError):
            qualsim.draw(qualsim.parse("objects a, b aspect Q: rcc8")).to_html()
    for line in sys.stdin:
        heard.texts.clear()
        try:
            reply = _reply(json.loads(line), send)
        except KeyboardInterrupt:
            reply = {"error": "Stopped."}
        send(reply | {"notices": list(heard.texts)})


if __name__ == "__main__":
    with suppress(BrokenPipeError):
        main()
