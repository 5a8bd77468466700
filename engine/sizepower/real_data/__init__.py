"""A study on real prices. It uses the simulation's runner, with one observed series as the DGP."""
