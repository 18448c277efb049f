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
    # (m + 0.5) / 2^52 for the leading 52 bits m, exactly and in place: they become the fraction of a float from 1 to 2.
    bits >>= np.uint64(12)
    bits |= np.float64(1).view(np.uint64)
    draws = bits.view(np.float64)
    draws -= 1 - 2.0**-53
    return draws


def normal(stream: str, seed: int, shape: int | tuple[int, ...]) -> Array:
    """Standard normal draws, by inverting `uniform`."""
    return scipy.special.ndtri(uniform(stream, seed, shape))


def fingerprint(*arrays: Array) -> str:
    """The SHA-256 of the values, whatever their type and layout in memory."""
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(np.ascontiguousarray(array, dtype="<f8").tobytes())
    return digest.hexdigest()
