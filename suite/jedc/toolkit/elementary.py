"""exp and log for the loops of kernels, to 15 digits. The library's take several times as long: they do not vectorise.

Both saturate at the ends of the range of floats, and keep NaN.
"""

import math

import numpy as np

from jedc.toolkit.kernels import kernel

_LN2 = math.log(2)
_ROOT_HALF = 0x3FE6A09E667F3BCD  # the bits of sqrt(1/2)
_EXP_SERIES = tuple(1 / math.factorial(order) for order in range(12, -1, -1))
_LOG_SERIES = tuple(2 / odd for odd in range(19, 0, -2))


@kernel
def exp(x: float) -> float:
    """e^x = 2^n e^f, with f near zero."""
    held = min(x, 709.0) if x > -708 else -708.0
    n = np.floor(held * (1 / _LN2) + 0.5)
    f, series = held - n * _LN2, 0.0
    for order in range(len(_EXP_SERIES)):
        series = series * f + _EXP_SERIES[order]
    return x if math.isnan(x) else series * np.int64((np.int32(n) + 1023) << 52).view(np.float64)


@kernel
def log(x: float) -> float:
    """x = m 2^e with m near one, and ln m = 2 artanh s."""
    bits = np.float64(x).view(np.int64)
    e = (bits - _ROOT_HALF) >> 52
    m = np.int64(bits - (e << 52)).view(np.float64)
    s, series = (m - 1) / (m + 1), 0.0
    for order in range(len(_LOG_SERIES)):
        series = series * (s * s) + _LOG_SERIES[order]
    return np.float64(np.int32(e)) * _LN2 + s * series if x >= 0 else np.nan
