"""The rows and numbers of a table, from a file as people type or save it."""
