"""The numbers that summarise a cell's replications, each with its Monte Carlo error."""
