"""The solvers of Model B, the Krusell-Smith economy."""
