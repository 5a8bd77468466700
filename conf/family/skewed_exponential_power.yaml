# The skewed exponential power distribution.
kind: skewed_exponential_power
