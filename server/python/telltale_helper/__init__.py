"""Runs in the user's own interpreter, to read what only Python can."""
