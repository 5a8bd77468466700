"""Tests of whether a family or a model fits, from its probability transform."""
