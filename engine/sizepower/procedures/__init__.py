"""Tests, selectors and estimators, and the calibrations that turn statistics into decisions."""
