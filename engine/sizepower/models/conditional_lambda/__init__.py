"""Autoregressive conditional lambda distribution (ARCLD) models."""
