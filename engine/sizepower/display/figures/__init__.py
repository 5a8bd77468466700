"""The figures of a simulation. `kinds` defines each kind, and the rest is what they share."""
