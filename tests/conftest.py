import os

import pytest
from hypothesis import HealthCheck, settings

from qualsim.engines.registry import BACKENDS

# QUALSIM_EXAMPLES=2000 gives the property tests a long run.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("QUALSIM_EXAMPLES", "60")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=list(BACKENDS))
def engine(request):
    """Each engine by name, so a missing janus is a failure and not a fall-back."""
    return request.param
