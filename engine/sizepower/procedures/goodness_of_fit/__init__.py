"""Tests of whether a sample follows the normal, or any family or model."""
