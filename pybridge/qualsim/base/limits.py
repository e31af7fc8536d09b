"""The sizes past which input is refused. docs/files.md lists them for users."""

SPEC_BYTES = 2 * 2**20
DATA_BYTES = 64 * 2**20
BRACKETS = 10_000
DEPTH = 2_000
OBJECTS = 256
FLAGS = 10_000
RELATIONS = 512
NODES = 2_000
SEARCHED_PAIRS = 1_000_000  # of a static network that an engine must decide
BOUND = 10_000
PAST_DEPTH = 200
DIGITS = 9  # before a point
DECIMALS = 6
EXPANSION = 2_000_000
LENGTH = 10_000
RECORDING_BYTES = 512 * 2**20
RECORDING_DECIMALS = 30
RATE = 10_000  # frames a second
FRAMES = 5_000_000  # of tracks that qualsim writes or resamples
