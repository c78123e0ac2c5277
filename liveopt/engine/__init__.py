"""Pipeline files, event validation, keyed state, event time, snapshots and metrics."""
