"""The law of motion that Krusell and Smith (1998) print for their baseline, with their parameters.

jedc --judge law.json
"""

import json
from pathlib import Path

good, bad = [0.095, 0.962], [0.085, 0.965]
Path("law.json").write_text(json.dumps({"B": bad + good, "endowment": 0.3271, "mu": 0}))
