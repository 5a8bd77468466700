"""The generated pages of the manual, and the hooks that build its site."""
