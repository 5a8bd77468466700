kind: hyperbolic
