"""The rules that keep the four packages apart."""

import ast
import importlib
import pkgutil
from pathlib import Path

from numba.core.dispatcher import Dispatcher

import jedc
import jedc_solvers
import jedc_tables
from jedc.toolkit.kernels import Kernel

PUBLIC = {"jedc", "jedc.toolkit", "jedc.krusell_smith", "jedc.multi_country"}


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
    assert {file.parts[0] for file, module, _ in imports(jedc) if module.startswith("jedc_tables")} == {"cli"}
    assert not [file for file, module, _ in imports(jedc_tables) if module.split(".")[0] in ("jedc", "jedc_solvers")]


def test_no_kernel_uses_a_kernel_or_a_constant_of_another_file():
    """Numba's cache would keep the old one after an edit."""
    names = [m.name for p in (jedc, jedc_solvers) for m in pkgutil.walk_packages(p.__path__, f"{p.__name__}.")]
    modules = [importlib.import_module(name) for name in names if not name.endswith("__main__")]
    kernels = {value.__wrapped__ for module in modules for value in vars(module).values() if is_kernel(value)}
    assert len(kernels) > 20
    for kernel in kernels:
        tree = ast.parse(Path(kernel.__code__.co_filename).read_text(encoding="utf-8"))
        ours = [node for node in tree.body if isinstance(node, ast.ImportFrom) and node.module.startswith("jedc")]
        assert not {alias.name for node in ours for alias in node.names} & set(kernel.__code__.co_names), kernel


def is_kernel(value):
    return isinstance(value, Kernel | Dispatcher)
