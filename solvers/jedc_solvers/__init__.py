"""The built-in solvers and the papers' studies of their settings. Importing this package registers them."""
