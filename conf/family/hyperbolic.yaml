# The hyperbolic distribution.
kind: hyperbolic
