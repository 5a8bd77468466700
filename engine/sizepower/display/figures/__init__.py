"""The figures of a simulation, a module for each kind."""
