"""Choosing among candidates: by criteria, by likelihood ratios and by scores."""
