"""Parts that any solver may use: compiled kernels, draws that never change, and an accelerated fixed point."""

from jedc.statistics import mean_and_max, prefixed
from jedc.toolkit.draws import fingerprint, normal, uniform
from jedc.toolkit.fixed_point import FixedPoint, anderson
from jedc.toolkit.kernels import Array, kernel, kernel_part

__all__ = [
    "Array",
    "FixedPoint",
    "anderson",
    "fingerprint",
    "kernel",
    "kernel_part",
    "mean_and_max",
    "normal",
    "prefixed",
    "uniform",
]
