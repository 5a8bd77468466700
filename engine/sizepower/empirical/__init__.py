"""A study on real data. The runner does the work, with one observed series as the DGP."""
