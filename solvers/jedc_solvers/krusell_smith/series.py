"""series: a simulation that was run elsewhere, as the 2010 comparison took its entries."""

import re
from dataclasses import dataclass

import numpy as np

import jedc
from jedc.krusell_smith import KrusellSmith, ReportedSeries
from jedc.outside import Arrays, FileSolver
from jedc_solvers.krusell_smith.shared.names import check_calibration, not_used


@jedc.solver("series", economy=KrusellSmith, method="Self-reported series", takes=[*KrusellSmith.optional, "process"])
@dataclass(frozen=True)
class Series(FileSolver):
    """Your own simulation on the draws of --write-draws: K and, if wanted, K_forecast and one agent's k and c."""

    holds = ("K",)
    self_reported = True

    def load(self, economy: KrusellSmith, arrays: Arrays) -> ReportedSeries:
        set_aside = check_calibration(arrays, economy)
        offered = arrays.chosen or list(arrays)
        spellings = [name for name in offered if re.fullmatch(r"(?i)k[\W_]?forecast", name)]
        forecast = "K_forecast" if "K_forecast" in spellings or not spellings else spellings[0]
        paths = {
            name: arrays.vector(name, open_end=True)
            for name in ("K", forecast, "k", "c")
            if name in offered or name == "K"
        }
        if ("k" in paths) != ("c" in paths):
            raise arrays.error(
                f"{'c' if 'k' in paths else 'k'} is missing: give both of the agent's k and c, or neither"
            )
        for name, path in paths.items():
            for t in np.flatnonzero(path < economy.k_min - 1e-6 if name == "k" else path <= 0)[:1]:
                raise arrays.error(f"{name} is {path[t]:g} in period {t + 1:,}, which this economy does not allow")
        said = f"Read {arrays.name} as a self-reported series of {', '.join(paths)}, with {len(paths['K']):,} rows"
        read = (f"{said}{not_used(arrays, economy, [*paths, *self.times])}.", *set_aside)
        return ReportedSeries(arrays.name, paths["K"], paths.get(forecast), paths.get("k"), paths.get("c"), read)
