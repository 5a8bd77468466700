"""Limits far above real use, which turn a slip of the pen into a quick refusal."""

FILE_BYTES = 1_000_000
VALUES = 200_000
"""The most values in a file with its aliases expanded, or a study with its interpolations."""
DEPTH = 40
SWEEP_POINTS = 10_000
RANGE_VALUES = 10_001
CELLS = 100_000
REPLICATIONS = 10**9
SAMPLE_VALUES = 10**8
"""Numbers held for one replication: n, times the dimension, times any resamples."""
