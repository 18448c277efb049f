"""The referee of Model A. Only the harness, `jedc.score` and `jedc.check_solution` enter it."""
