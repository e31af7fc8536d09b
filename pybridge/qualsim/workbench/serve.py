"""The workbench, which loads its web framework only when it starts."""

from __future__ import annotations

from collections.abc import Callable

from qualsim.base.reading import FilePath


def _print_now(line: str) -> None:
    print(line, flush=True)


def serve(
    spec: FilePath | None = None,
    *,
    port: int = 0,
    browser: bool = True,
    announce: Callable[[str], object] = _print_now,
) -> None:
    """Runs the workbench until Ctrl-C. `announce` gets its address. Port 0 is any free one."""
    from qualsim.workbench.server import run

    run(spec, port, browser, announce)
