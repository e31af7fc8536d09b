"""The entry point. No error leaves it as a traceback."""

from __future__ import annotations

import sys

INTERRUPTED = 130


def main() -> None:
    try:
        # Imported here, so that Ctrl-C during start-up is quiet too.
        from qualsim_cli.app import run

        status = run()
    except KeyboardInterrupt:
        status = INTERRUPTED
    sys.exit(status)


if __name__ == "__main__":
    main()
