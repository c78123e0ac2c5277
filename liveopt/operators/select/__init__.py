"""`select`: the best set of items under a submodular objective and constraints."""
