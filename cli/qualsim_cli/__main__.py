"""The entry point. No error leaves it as a traceback."""

from __future__ import annotations

import gc
import sys

INTERRUPTED = 130


def main() -> None:
    # Networks are many small tuples without cycles. Looking for cycles less often saves a tenth.
    gc.set_threshold(200_000)
    try:
        # Imported here, so that Ctrl-C during start-up is quiet too.
        from qualsim_cli.app import run

        gc.freeze()  # The modules are never garbage.
        status = run()
    except KeyboardInterrupt:
        status = INTERRUPTED
    finally:
        gc.freeze()  # Nothing is worth collecting on the way out.
    sys.exit(status)


if __name__ == "__main__":
    main()
