"""Utility is c^(1 - gamma) / (1 - gamma). These two kernels are all that the Euler equation needs of it."""

import numpy as np

from jedc.toolkit import Array, kernel

_LN2 = 0.6931471805599453
_ROOT_HALF = 0x3FE6A09E667F3BCD  # the bits of sqrt(1/2)


@kernel
def to_marginal_utility(consumption: Array, gamma: float) -> None:
    """Replace each c of a vector by u'(c) = c^-gamma. Other kernels may call it."""
    _raise(consumption, -gamma)


@kernel
def to_consumption(marginal_utility: Array, gamma: float) -> None:
    """Replace each u'(c) of a vector by c. Other kernels may call it."""
    _raise(marginal_utility, -1 / gamma)


@kernel
def _raise(values: Array, power: float) -> None:
    """Powers of positive numbers to 15 digits. The library's take ten times as long, as they do not vectorise."""
    if power == -1:
        for i in range(len(values)):
            values[i] = 1 / values[i]
        return
    for i in range(len(values)):
        # x = m 2^e with m near one, and ln m = 2 artanh s.
        x = values[i]
        e = (np.float64(x).view(np.int64) - _ROOT_HALF) >> 52
        m = np.int64(np.float64(x).view(np.int64) - (e << 52)).view(np.float64)
        s = (m - 1) / (m + 1)
        series = 1 / 19
        for odd in range(17, 0, -2):
            series = series * (s * s) + 1 / odd
        # The power is 2^n exp(f) with f near zero.
        binary = min(max(power * (e + 2 / _LN2 * s * series), -1022.0), 1023.0)
        n = np.floor(binary + 0.5)
        f, series = (binary - n) * _LN2, 1.0
        for order in range(12, 0, -1):
            series = 1 + series * f * (1 / order)
        raised = series * np.int64((np.int64(n) + 1023) << 52).view(np.float64)
        values[i] = raised if x >= 0 else np.nan
