"""The referee of Model B. Only the harness, `jedc.score` and `jedc.check_solution` enter it."""
