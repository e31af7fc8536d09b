# A GQR calculus, and a TOML file with a base.
objects a, b, c
aspect A: "apart.spec"
aspect J: "jumps.toml"
require always eventually A[a, b] = = and always eventually A[a, b] = n
require J[a, c] = DR and eventually J[a, c] = PP
