"""The normal inverse Gaussian and the hyperbolic."""
