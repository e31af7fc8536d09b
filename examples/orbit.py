"""A moon circles a planet: a spec built in Python, without text."""

import qualsim
from qualsim import always, eventually, forall

builder = qualsim.SpecBuilder("orbit")
moon, planet = builder.objects("moon", "planet")
direction = builder.aspect("Dir", "cardinal")

builder.require(always(direction[moon, planet] != "EQ"), "never_crashes")
builder.require(direction[moon, planet] == "N", "start")
builder.require(
    forall(["N", "E", "S", "W"], lambda side: always(eventually(direction[moon, planet] == side))),
    "passes_every_side",
)

result = qualsim.solve(builder.build())
assert result.simulation is not None
print(result.simulation.path)
print(*(state["Dir", moon, planet] for state in result.simulation.states))
