"""The Beta-Skew-t-EGARCH model of Harvey and Sucarrat (2014)."""
