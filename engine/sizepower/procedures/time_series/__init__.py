"""Tests of serial dependence and of unit roots."""
