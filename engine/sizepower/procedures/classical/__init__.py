"""The textbook tests that a new one is usually compared with."""
