"""Conflict-free scheduling: independent sets of high value under inserts and deletes.

After Chandra Chekuri and Kent Quanrud, "Independent Sets in Elimination Graphs with a Submodular
Objective", 2023.
"""
