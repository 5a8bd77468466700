"""Least squares on named samples, with its tests and bootstraps."""
