"""Kernels' building blocks, the optimiser, random streams and Monte Carlo errors."""
