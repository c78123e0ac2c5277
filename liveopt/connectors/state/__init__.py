"""Durable state for `run --state`: snapshots of keys in SQLite, and a journal of the events since."""
