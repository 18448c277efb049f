"""The built-in solvers and the papers' studies of their settings. Importing this package registers them."""

from jedc_solvers import aad, ks, multi_country, reference, xpa

__all__ = ["aad", "ks", "multi_country", "reference", "xpa"]
