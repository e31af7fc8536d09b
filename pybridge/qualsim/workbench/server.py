"""The routes of the workbench, on Starlette. The server itself never reads a spec's meaning."""

from __future__ import annotations

import json
import secrets
import socket
import threading
import webbrowser
from collections.abc import Awaitable, Callable
from contextlib import closing, suppress
from pathlib import Path
from types import FrameType
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from qualsim.base.errors import InputError
from qualsim.base.reading import FilePath
from qualsim.engines.options import default_engine
from qualsim.engines.registry import BACKENDS
from qualsim.install.samples import examples
from qualsim.workbench.guard import Guard
from qualsim.workbench.open_file import OpenFile
from qualsim.workbench.processes import Worker

Message = dict[str, Any]
_SEARCHES = ("solve", "check", "explain", "verify")
# The player is a page of its own in a sandboxed frame, and inherits this policy.
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; "
        "connect-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
}


def _page(_request: Request) -> Response:
    """One file, so that every request needs the token."""
    folder = Path(__file__).parent
    html = (folder / "page.html").read_text(encoding="utf-8")
    for name in ("page.css", "editor.js", "file.js", "page.js"):
        html = html.replace(f"/* {name} */", (folder / name).read_text(encoding="utf-8"))
    return HTMLResponse(html, headers=_HEADERS)


def _endpoint(handle: Callable[[Message], Message]) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        try:
            answer, status = await run_in_threadpool(handle, dict(await request.json())), 200
        except InputError as error:
            answer, status = {"error": str(error)}, 400
        except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
            answer, status = {"error": "This is no request of the workbench."}, 400
        return Response(json.dumps(answer), status, _HEADERS, "application/json")

    return endpoint


class Workbench:
    """A search has one process. Quick jobs have another, so that they need not wait for it."""

    def __init__(self, spec: FilePath | None) -> None:
        self._file = None if spec is None else OpenFile(spec)
        self._examples = {e.name: e for e in examples() if e.path.suffix == ".qs"}
        self._engines = sorted(BACKENDS, key=lambda name: name != default_engine())
        self._searcher, self._helper = Worker("--warm"), Worker()

    def start(self, _asked: Message) -> Message:
        listed = {name: e.path.read_text(encoding="utf-8") for name, e in self._examples.items()}
        return {
            "file": self._file and self._file.path.name,
            "examples": listed,
            "engines": self._engines,
        }

    def poll(self, asked: Message) -> Message:
        version = self._file and self._file.read()
        is_new = version and version.stamp not in (asked.get("stamp"), "")
        return {
            "progress": self._searcher.progress,
            **(version._asdict() if version and is_new else {}),
        }

    def save(self, asked: Message) -> Message:
        if self._file is None:
            raise InputError("no spec is open; start the workbench with one")
        saved, version = self._file.save(asked["text"], asked["stamp"])
        return {"saved": saved, **version._asdict()}

    def job(self, asked: Message) -> Message:
        """The page names an example, or means the open file. It never names a folder."""
        path = (
            self._examples[asked["example"]].path
            if asked.get("example") or not self._file
            else self._file.path
        )
        job = asked | {"name": path.name, "folder": str(path.parent)}
        if asked["job"] in _SEARCHES:
            return self._searcher.run(job, replaces=True)
        return self._helper.run(job)

    def stop(self, _asked: Message) -> Message:
        self._searcher.stop()
        self._helper.stop()
        return {}

    def close(self) -> None:
        self._searcher.close()
        self._helper.close()

    def app(self) -> Starlette:
        handlers = self.start, self.poll, self.save, self.job, self.stop
        routes = [Route(f"/{h.__name__}", _endpoint(h), methods=["POST"]) for h in handlers]
        return Starlette(routes=[Route("/", _page), *routes])


class _Server(uvicorn.Server):
    """It waits for open requests before it ends, so the jobs are ended first."""

    def __init__(self, config: uvicorn.Config, workbench: Workbench) -> None:
        super().__init__(config)
        self._workbench = workbench

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self._workbench.close()
        super().handle_exit(sig, frame)


def run(spec: FilePath | None, port: int, browser: bool, announce: Callable[[str], object]) -> None:
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except (OSError, OverflowError) as error:
        raise InputError(f"cannot listen on port {port}: {error}") from None
    # Without this, each small answer would wait for the last one's acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    with listener, closing(Workbench(spec)) as workbench, suppress(KeyboardInterrupt):
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        guarded = Guard(workbench.app(), token, port)
        config = uvicorn.Config(
            guarded, log_level="error", lifespan="off", ws="none", proxy_headers=False
        )
        announce(address := f"http://127.0.0.1:{port}/?token={token}")
        if browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        _Server(config, workbench).run([listener])
