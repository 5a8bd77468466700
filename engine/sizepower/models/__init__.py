"""Time-series models and filters: simulate, fit, filter and forecast."""
