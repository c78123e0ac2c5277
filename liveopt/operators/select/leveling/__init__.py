"""`leveling`: Liu and Yang, "Dynamic Algorithms for Non-monotone Submodular Maximization" (2024)."""
