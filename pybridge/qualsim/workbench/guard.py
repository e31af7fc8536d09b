"""What makes the server safe to leave running: it answers only its own page."""

from __future__ import annotations

import secrets

from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

MOST_BYTES = 48 * 2**20  # of a request, which may carry a recording


class Guard:
    """Another site can make a browser send requests here, even under a name of its own that it has
    pointed at this address. It cannot choose their Host or Origin, and does not know the token.
    """

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = app, token.encode()
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    def _refusal(self, request: Request) -> tuple[str, int] | None:
        headers = request.headers
        if (host := headers.get("host")) not in self._hosts:
            return "This is not the workbench's address.", 403
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return "Other sites may not use the workbench.", 403
        given = headers.get("x-token") or request.query_params.get("token", "")
        if not secrets.compare_digest(given.encode(errors="replace"), self._token):
            return "Open the address that `qualsim serve` printed, with its token.", 403
        length = headers.get("content-length", "0")
        if "transfer-encoding" in headers or not length.isdecimal() or int(length) > MOST_BYTES:
            return f"A request must state its length, of at most {MOST_BYTES // 2**20} MiB.", 413
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(Request(scope)) if scope["type"] == "http" else ("", 403)
        await (PlainTextResponse(*refusal) if refusal else self._app)(scope, receive, send)
