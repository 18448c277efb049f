"""Parts that several Krusell-Smith solvers share on purpose: the household problem, the law of motion, its updating."""
