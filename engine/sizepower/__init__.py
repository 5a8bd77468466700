"""Monte Carlo studies of the size and power of tests."""

__version__ = "0.1.0"
