"""Reading results.json: its records, what each statistic is, and the runs that belong together."""
