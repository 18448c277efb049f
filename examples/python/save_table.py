"""A policy of consumption, with its own names and with the grids last.

jedc --judge table.npz
"""

import households
import numpy as np
from households import assets, capital, law, α, β, δ

consumption = households.budget(capital)[1] - households.solve()
np.savez("table.npz", assets=assets, capital=capital, c=consumption, law=law, β=β, α=α, δ=δ, interpolation="linear")
