import os
import shutil

import pytest
from hypothesis import HealthCheck, settings

from helpers import IN_CI
from qualsim.engines.registry import BACKENDS

# The property tests try more examples in CI. QUALSIM_EXAMPLES=2000 gives them a long run.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("QUALSIM_EXAMPLES", "60" if IN_CI else "25")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=list(BACKENDS))
def engine(request):
    """Each engine by name, so a missing janus is a failure and not a fall-back."""
    return request.param


QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import Error, sync_playwright

    found = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    with sync_playwright() as playwright:
        try:
            yield playwright.chromium.launch(executable_path=found, args=QUIET)
        except Error as error:
            if IN_CI:
                raise
            pytest.skip(
                f"Chromium does not start; ./run test installs it where it can: {error}"[:200]
            )
