"""Selling a solar plant's energy, with a battery, as prices arrive."""
