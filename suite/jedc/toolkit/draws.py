"""Random draws that depend on a name and a seed, and on no library version.

NumPy promises that PCG64's raw bits never change, but not the variates that `Generator` makes of them.
"""

import hashlib

import numpy as np
import scipy

from jedc.toolkit.kernels import Array


def uniform(stream: str, seed: int, shape: int | tuple[int, ...]) -> Array:
    """Uniform draws strictly between 0 and 1. Streams of different names are independent.

    The names that begin with "referee" are the scoring draws: a solver must not fit on them.
    """
    entropy = int.from_bytes(hashlib.sha256(f"{stream}/{seed}".encode()).digest(), "little")
    bits = np.random.PCG64(entropy).random_raw(shape)
    return ((bits >> np.uint64(12)) + 0.5) * 2.0**-52


def normal(stream: str, seed: int, shape: int | tuple[int, ...]) -> Array:
    """Standard normal draws, by inverting `uniform`."""
    return scipy.special.ndtri(uniform(stream, seed, shape))


def fingerprint(*arrays: Array) -> str:
    """The SHA-256 of the values, whatever their type and layout in memory."""
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(np.ascontiguousarray(array, dtype="<f8").tobytes())
    return digest.hexdigest()
