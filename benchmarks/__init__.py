"""Measurements of speed, memory and solution quality. Each module runs with `python -m`."""
