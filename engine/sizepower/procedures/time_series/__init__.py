"""Tests of serial dependence, unit roots, cointegration and forecast accuracy."""
