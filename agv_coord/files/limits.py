"""How much a file may hold: far more than real use needs. docs/reference/files.md lists these."""

FILE_BYTES = 64 * 2**20
NESTING = 64
VALUES = 10_000_000  # scalars, lists, mappings and XML elements in one file
ALIAS_VALUES = 1_000_000  # what YAML aliases may add to those
NAME_LENGTH = 256
NUMBER = 1e12
COORDINATE = 1e8  # m; projected coordinates reach 2e7
ANGLE = 6.3  # rad; more than one turn is surely in degrees
VERTICES = 300_000
KEYS = VERTICES  # of one YAML mapping, so that too many vertices are refused while parsing
LANES = 1_200_000
LANE_METRES = 2e6  # all lanes together
CURVE_POINTS = 2_000_000  # all curves together
CURVE_CONTROLS = 2_000  # of one curve
CURVE_METRES = 10_000  # likewise
ZONE_CORNERS = 1_000  # of one zone
ZONE_SPEEDS = 0.05, 100.0  # m/s, the least and the most
CELLS = 2_000_000  # stopping places, about one safe spacing apart
VEHICLES = 10_000
TASKS = 10_000_000
PIXELS = 25_000_000  # of an occupancy map or another floor plan
