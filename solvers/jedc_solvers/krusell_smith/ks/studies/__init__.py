"""The studies of Maliar, Maliar and Valli (2007, 2010) and of Krusell and Smith (1998), under their own settings."""

from jedc_solvers.krusell_smith.ks.studies import (
    alternatives,
    draws,
    no_aggregate_risk,
    printed_laws,
    quirks,
    stochastic_beta,
)

__all__ = ["alternatives", "draws", "no_aggregate_risk", "printed_laws", "quirks", "stochastic_beta"]
