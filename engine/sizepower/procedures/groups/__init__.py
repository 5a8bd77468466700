"""Tests on one group, and comparisons of several."""
