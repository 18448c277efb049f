"""The rules that keep the four packages apart."""

import ast
import importlib
from pathlib import Path

import jedc
import jedc_solvers
import jedc_tables

PUBLIC = {"jedc", "jedc.toolkit", "jedc.outside", "jedc.krusell_smith", "jedc.multi_country"}


def imports(package):
    """(file, module, name) of every import in a package."""
    root = Path(package.__file__).parent
    for file in root.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for alias in node.names:
                    module = getattr(node, "module", None)
                    yield file.relative_to(root), module or alias.name, alias.name if module else None


def test_built_in_solvers_use_only_what_any_solver_may():
    used = {(module, name) for _, module, name in imports(jedc_solvers) if module.split(".")[0] == "jedc"}
    assert {module for module, _ in used} <= PUBLIC
    assert not [name for module, name in used if name and name not in importlib.import_module(module).__all__]


def test_solvers_share_only_what_is_meant_to_be_shared():
    crossings = {
        (file.parts[1].removesuffix(".py"), module.split(".")[2])
        for file, module, _ in imports(jedc_solvers)
        if module.startswith("jedc_solvers.krusell_smith.") and file.parts[0] == "krusell_smith"
    }
    assert {(own, other) for own, other in crossings if other not in (own, "shared")} == set()


def test_data_flows_one_way():
    assert not [file for file, module, _ in imports(jedc) if module.startswith("jedc_solvers")]
    assert {str(file) for file, module, _ in imports(jedc) if module.startswith("jedc_tables")} == {"reporting.py"}
    assert not [file for file, module, _ in imports(jedc_tables) if module.split(".")[0] in ("jedc", "jedc_solvers")]
