"""Measures with their Monte Carlo errors, and the comparison with published numbers."""
