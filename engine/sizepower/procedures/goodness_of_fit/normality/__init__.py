"""Tests of normality with unknown mean and variance."""
