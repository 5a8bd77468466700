"""Checks of soundness that walk the registry, so that a new part joins them by itself."""
