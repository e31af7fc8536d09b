"""The workbench's loop, in a real browser."""

import shutil
import statistics
import subprocess
import sys
import time

from families import EXAMPLES
from measuring import ENGINES, table


def workbench(runs: int = 5) -> None:
    """From the last key to the picture, on the paper's examples. It gives the median."""
    from playwright.sync_api import sync_playwright

    command = [sys.executable, "-m", "qualsim_cli", "serve", "--no-browser"]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server,
        sync_playwright() as playwright,
    ):
        assert server.stdout
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(server.stdout.readline().strip())

        def seconds(text: str) -> float:
            page.fill("#text", text)
            start = time.perf_counter()
            page.wait_for_function("() => !document.querySelector('.stale')")
            page.frame_locator("#player").locator("figure > svg").first.wait_for()
            return time.perf_counter() - start

        rows = []
        for name in ("navigation", "juggling"):
            row, text = [name], (EXAMPLES / f"{name}.qs").read_text(encoding="utf-8")
            for engine in ENGINES:
                page.select_option("#engine", label=engine)
                row.append(
                    f"{statistics.median(seconds(f'{text}# {n}') for n in range(runs)):.2f} s"
                )
            rows.append(row)
        server.terminate()
    table(("case", *ENGINES), rows)
