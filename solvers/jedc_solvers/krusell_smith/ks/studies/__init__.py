"""The studies of Maliar, Maliar and Valli (2007, 2010), under their own settings."""

from jedc_solvers.krusell_smith.ks.studies import alternatives, draws, no_aggregate_risk, quirks, replay

__all__ = ["alternatives", "draws", "no_aggregate_risk", "quirks", "replay"]
