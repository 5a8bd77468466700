"""Tests of the means of one or more groups."""
