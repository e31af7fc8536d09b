"""The engines by name. This is the only list of them."""

from __future__ import annotations

from typing import Literal

from qualsim.engines.clpfd.backend import Clpfd
from qualsim.engines.engine import Backend
from qualsim.engines.sat.backend import Sat

EngineName = Literal["clpfd", "sat"]
BACKENDS: dict[EngineName, Backend] = {"clpfd": Clpfd(), "sat": Sat()}

DEFAULT: EngineName = "clpfd"
FALLBACK: EngineName = "sat"  # if none was asked for, and the default does not start
