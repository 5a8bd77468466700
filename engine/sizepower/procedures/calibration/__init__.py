"""Calibrations beyond a test's own p-value. Each serves every test."""
