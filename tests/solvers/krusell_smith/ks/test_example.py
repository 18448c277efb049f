import runpy
from pathlib import Path

import jedc


def test_the_guides_solver_keeps_the_contract_and_is_accurate():
    runpy.run_path(str(Path(__file__).parents[4] / "examples" / "krusell_smith_solver.py"))
    economy = jedc.KrusellSmith()
    solution = jedc.solve(economy, "my-ks")
    assert jedc.check_solution(economy, solution) == []
    found = jedc.score(economy, solution, periods=1000, warm_up=200, agents=100)
    assert found["law_error.mean"] < 0.003
    assert found["euler_error.mean"] < 1e-4
