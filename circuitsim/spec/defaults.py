"""The values of omitted keys. Results store every one, so old files do not depend on these."""

SPIN = 0.5
DT = 0.25
MU = 0.0
DELTA_MU = 1e-4
MAX_BOND = 128
CUTOFF = 1e-7
OUTPUT = "results.h5"
# With `time`: the J·t between rows of the results, and the number at which they are thinned.
RECORD_INTERVAL, MOST_ROWS = 0.1, 1000
# With baths: the share of the current that may be left of its transient, and when to give up.
STEADY_WITHIN, MOST_PERIODS = 1e-3, 200_000
