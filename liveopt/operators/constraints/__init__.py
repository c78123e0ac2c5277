"""Which sets of items are allowed."""
