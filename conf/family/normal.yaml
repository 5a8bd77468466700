# The standard normal distribution.
kind: normal
