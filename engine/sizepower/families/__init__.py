"""Distributions with mean 0 and variance 1: density, cdf, quantile, sampler and fit."""
