"""The benchmark's households, by endogenous grid points, under a law of motion that is taken as converged.

Arrays are by [regime, employment, K, k], with bad times and the unemployed first.
"""

import numpy as np

β, α, δ, benefit = 0.99, 0.36, 0.025, 0.15
z, u = np.array([0.99, 1.01])[:, None, None, None], np.array([0.1, 0.04])[:, None, None, None]
P = np.array(
    [
        [0.525000, 0.350000, 0.031250, 0.093750],
        [0.038889, 0.836111, 0.002083, 0.122917],
        [0.093750, 0.031250, 0.291667, 0.583333],
        [0.009115, 0.115885, 0.024306, 0.850694],
    ]
).reshape(2, 2, 2, 2)
law = np.array([[0.125, 0.96526], [0.1378, 0.96322]])  # ln K' on 1 and ln K, in each regime
assets, capital = 400 * np.linspace(0, 1, 80) ** 3, np.linspace(35, 44, 5)


def budget(aggregate: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The gross return and cash on hand at these levels of aggregate capital."""
    hours = (1 - u) / 0.9
    ratio, pay = aggregate[:, None] / hours, np.concatenate([0 * u + benefit, (1 - benefit * u / hours) / 0.9], axis=1)
    gross_return = 1 - δ + α * z * ratio ** (α - 1)
    return gross_return, gross_return * assets + (1 - α) * z * ratio**α * pay


def weights(aggregate: np.ndarray) -> np.ndarray:
    """Of each point of `capital` in linear interpolation, by [point, level]."""
    return np.array([np.interp(aggregate, capital, each) for each in np.eye(len(capital))])


def solve() -> np.ndarray:
    """Savings."""
    cash, forecasts = budget(capital)[1], np.exp(law[:, :1] + law[:, 1:] * np.log(capital))
    outlooks = [(*budget(forecast), weights(forecast).T) for forecast in forecasts]
    savings, change = np.broadcast_to(0.9 * assets, cash.shape), np.inf
    while change > 1e-7:
        marginal = [gross_return / (cash_next - mix @ savings) for gross_return, cash_next, mix in outlooks]
        needed = assets + 1 / (β * np.einsum("aebf,abfKk->aeKk", P, marginal))  # the cash at which a point is chosen
        new = np.array([np.interp(cash[at], needed[at], assets) for at in np.ndindex(cash.shape[:3])])
        savings, change = new.reshape(cash.shape), np.abs(new - savings.reshape(new.shape)).max()
    return savings
