# The exponential power distribution, or GED.
kind: exponential_power
