"""Tables and figures as plain data, and their HTML and LaTeX."""
