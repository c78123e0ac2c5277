"""Submodular set functions over items, shared by `select` and `schedule`."""
