"""The built-in solvers and the papers' studies. Importing this package registers them."""

import importlib
import pkgutil

# One folder holds a family, and one file or folder in it a method, so a new method needs no listing.
for _family in pkgutil.iter_modules(__path__, f"{__name__}."):
    _folders = getattr(importlib.import_module(_family.name), "__path__", [])
    for _method in pkgutil.iter_modules(_folders, f"{_family.name}."):
        importlib.import_module(_method.name)
