"""The solvers of Model A, the multi-country economy."""
