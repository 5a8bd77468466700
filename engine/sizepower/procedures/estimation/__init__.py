"""Estimators of a candidate's parameters."""
