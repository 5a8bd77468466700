"""Tests of which of two candidates fits better."""
