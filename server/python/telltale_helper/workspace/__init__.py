"""Finds and loads the user's model code without running the training around it."""
