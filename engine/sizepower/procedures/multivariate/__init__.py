"""Tests on samples of any dimension."""
