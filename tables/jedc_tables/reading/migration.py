"""Records of version 0.1.0, which did not yet say what family they are of or what their solver is."""

import re
from collections.abc import Mapping
from typing import Any

_MMV = {"authors": "Maliar, Maliar and Valli (2010)", "cite": ["maliar2010", "krusell1998"]}
_SOLVERS: dict[str, dict[str, Any]] = {
    "ks-panel": {"method": "Krusell-Smith with a panel", **_MMV},
    "ks-cdf": {"method": "Krusell-Smith with a distribution function", **_MMV},
    "ks-lottery": {"method": "Krusell-Smith with a histogram", "authors": "Young (2010)", "cite": ["young2010"]},
    "aad": {"method": "Parameterised densities", "authors": "Algan, Allais and Den Haan (2006)", "cite": ["algan2006"]},
    "xpa": {
        "method": "Explicit aggregation",
        "authors": "after Den Haan and Rendahl (2010)",
        "cite": ["denhaan2010xpa"],
    },
    "reference": {"method": "Reference solution", "reference": True},
    "linear": {"method": "First-order perturbation"},
    "pea": {"method": "Parameterised expectations", "authors": "Maliar and Maliar (2007)", "cite": ["maliar2007pea"]},
    "projection": {"method": "Projection"},
}


def migrated(saved: Mapping[str, Any]) -> Mapping[str, Any]:
    """The record with its `family` and `about`. One that has a family is today's, and stays as it is."""
    if saved.get("family"):
        return saved
    economy, solver = saved["economy"], saved.get("solver")
    if economy == "B":
        family = "krusell-smith"
    elif re.fullmatch("A[1-8]", economy):
        family = "multi-country"
    else:  # a plug-in's economies, of which those of one kind have the same parameters
        family = " ".join(sorted(saved.get("calibration") or [economy]))
    about = {**_SOLVERS[solver], "built_in": True} if solver in _SOLVERS else {}
    return {**saved, "family": family, "about": saved.get("about") or about}
