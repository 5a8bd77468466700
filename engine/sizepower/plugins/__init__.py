"""Users' functions, turned into parts and registered like the built-in ones."""
