"""Estimation by simulation: approximate Bayesian computation (ABC), then indirect inference."""
