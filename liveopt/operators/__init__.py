"""The mathematics: deterministic state machines with no I/O, clock or transport."""
