"""Find lettering, line by line."""
