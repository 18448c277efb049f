"""Seeded economies on random chains of two to seven states and two to ten rows.

Seeds below 1,000 served to develop the solvers. Report only on others.
"""

import numpy as np

import jedc


def random_economy(seed):
    """Half have separate Rouwenhorst chains. The others have a joint chain, with all that a process may hold."""
    random = np.random.default_rng(seed)
    states, rows = random.integers(2, 8), random.integers(2, 11)
    beta, delta = random.uniform(0.95, 0.99), random.uniform(0.02, 0.08)
    parameters = {"gamma": random.choice([1.0, 1.5, 2.0, 3.0, 5.0]), "alpha": random.uniform(0.2, 0.4)}
    if random.random() < 0.5:
        productivity = jedc.rouwenhorst(states, persistence=random.uniform(0.5, 0.95), std=random.uniform(0.005, 0.04))
        labour = jedc.rouwenhorst(rows, persistence=random.uniform(0.6, 0.97), std=random.uniform(0.15, 0.7))
        process = jedc.Process.independent(productivity=productivity, labour=labour)
        return jedc.KrusellSmith(process=process, beta=beta, delta=delta, **parameters)

    aggregate, own = _chain(random, states), _chain(random, rows)
    depreciation = delta * np.exp(random.normal(0, 0.1, states) * (random.random() < 0.5))
    if random.random() < 0.3:  # a rare disaster
        aggregate[1:, 0], aggregate[0, 0] = random.uniform(0.001, 0.01) * aggregate[1:, 1:].sum(axis=1), 0.1
        aggregate /= aggregate.sum(axis=1, keepdims=True)
        depreciation[0] += random.uniform(0.03, 0.1)
    shares = np.linalg.matrix_power(own, 2**20)[0] * np.exp(random.normal(0, 0.1, (states, rows)))
    shares /= shares.sum(axis=1, keepdims=True)
    joint = np.tile(own, (states, states, 1, 1))
    for _ in range(2000):  # Sinkhorn's scaling, until the flows carry each state's shares to the next one's
        joint *= shares[None, :, None, :] / joint.sum(axis=2, keepdims=True)
        joint *= shares[:, None, :, None] / joint.sum(axis=3, keepdims=True)
    labour = np.exp(np.sort(random.normal(0, random.uniform(0.2, 0.7), rows)))
    pay = labour * np.exp(random.normal(0, 0.02, (states, rows)))
    if random.random() < 0.4:  # the first row is out of work, with a benefit
        labour[0], pay[:, 0] = 0, random.uniform(0.1, 0.5) * pay[:, 1]
    process = jedc.Process(
        transition=np.einsum("ab,abrs,ar->arbs", aggregate, joint, 1 / shares),
        productivity=np.exp(random.normal(0, random.uniform(0.005, 0.04), states)),
        labour=labour,
        pay=pay,
        goods=random.uniform(0, 0.05, rows) * (random.random() < 0.3),
        depreciation=depreciation,
        beta=beta - random.uniform(0, 0.005, rows) * (random.random() < 0.3),
    )
    debt = random.uniform(0, 1) * pay.min() * (random.random() < 0.3)
    return jedc.KrusellSmith(process=process, borrowing_limit=debt, **parameters)


def _chain(random, size):
    """Each state may stay or move on to the next. A third of the other moves never happen."""
    moves = random.exponential(size=(size, size)) * (random.random((size, size)) > 1 / 3)
    moves = moves * (1 - np.eye(size)) + 0.2 * np.roll(np.eye(size), 1, axis=1)
    stay = random.uniform(0.4, 0.97, size)
    return np.diag(stay) + (1 - stay)[:, None] * moves / moves.sum(axis=1, keepdims=True)
