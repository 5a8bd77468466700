"""How a statistic becomes a decision. Each calibration serves every test."""
