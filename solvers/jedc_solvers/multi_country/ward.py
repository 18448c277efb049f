"""Ward's hierarchical clustering, by chains of nearest neighbours.

SciPy gives the same clusters, but from a table of all distances: for 10,000 points that takes 800 MB, and many times as
long as the rest of `cluster-grid`. Ward's cost needs only the clusters' means and sizes.
"""

import numpy as np
import scipy

from jedc.toolkit import Array, kernel, kernel_part

_BLOCK = 256  # clusters whose distances are summed side by side


def ward_clusters(points: Array, clusters: int) -> Array:
    """The cluster of each point, numbered from 0, where the tree is cut into so many."""
    count = len(points)
    pairs, costs = np.empty((count - 1, 2), np.int64), np.empty(count - 1)
    means, members, chain = np.array(points.T, dtype=float, order="C"), np.arange(count), np.zeros(count, np.int64)
    _merge_all(means, np.ones(count), members, chain, np.empty(_BLOCK), pairs, costs)
    cheapest = pairs[np.argsort(costs, kind="stable")[: count - clusters]]
    links = scipy.sparse.coo_matrix((np.ones(len(cheapest)), tuple(cheapest.T)), shape=(count, count))
    return scipy.sparse.csgraph.connected_components(links, directed=False)[1]


@kernel
def _merge_all(
    means: Array, inverse_sizes: Array, members: Array, chain: Array, distances: Array, pairs: Array, costs: Array
) -> None:
    """Record every merger: a member of each side in `pairs`, and the rise in the sum of squares in `costs`.

    Two clusters that are each other's nearest merge in the tree sooner or later, so they may merge now. The clusters
    that are left fill the first columns of `means`.
    """
    length = 0
    for left in range(len(members), 1, -1):
        length = max(length, 1)  # an empty chain starts again from any cluster
        if length == 1:
            chain[0] = min(chain[0], left - 1)
        while True:
            top, before = chain[length - 1], chain[length - 2] if length > 1 else -1
            nearest, cost = _nearest(means, inverse_sizes, left, top, before, distances)
            if nearest == before:
                break
            chain[length], length = nearest, length + 1
        kept, gone, last, length = min(top, nearest), max(top, nearest), left - 1, length - 2
        pairs[left - 2, 0], pairs[left - 2, 1], costs[left - 2] = members[kept], members[gone], cost
        share = inverse_sizes[kept] / (inverse_sizes[kept] + inverse_sizes[gone])  # that `gone` has of the merger
        for row in range(len(means)):
            means[row, kept] += share * (means[row, gone] - means[row, kept])
            means[row, gone] = means[row, last]
        inverse_sizes[kept] *= 1 - share
        inverse_sizes[gone], members[gone] = inverse_sizes[last], members[last]
        for link in range(length):
            if chain[link] == last:
                chain[link] = gone


@kernel_part
def _nearest(
    means: Array, inverse_sizes: Array, left: int, own: int, before: int, distances: Array
) -> tuple[int, float]:
    """The cluster that is cheapest to merge with `own`, and the cost. A near tie goes to `before`, so chains end."""
    best, least, own_inverse = before, np.inf, inverse_sizes[own]
    if before >= 0:
        least = 0.0
        for row in range(len(means)):
            least += (means[row, before] - means[row, own]) ** 2
        least *= (1 - 1e-13) / (own_inverse + inverse_sizes[before])
    for start in range(0, left, _BLOCK):
        inverses = inverse_sizes[start : min(start + _BLOCK, left)]
        for i in range(len(inverses)):
            distances[i] = 0.0
        for row in range(len(means)):
            others, centre = means[row, start:], means[row, own]
            for i in range(len(inverses)):
                distances[i] += (others[i] - centre) ** 2
        cheaper = 0
        for i in range(len(inverses)):  # this vectorises, and few blocks pass it
            cheaper += distances[i] < least * (own_inverse + inverses[i])
        for i in range(len(inverses) if cheaper else 0):
            if distances[i] < least * (own_inverse + inverses[i]) and start + i != own:
                best, least = start + i, distances[i] / (own_inverse + inverses[i])
    return best, least
