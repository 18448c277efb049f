import importlib
import sys

import numba
import pytest

HEAD = "import enum, typing, numba, numpy as np\nfrom jedc.toolkit import kernel, kernel_part\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Writes the modules `mine` and `beside`, and imports them afresh, as a new process would."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    numba.config.reload_config()

    def run(mine, beside="X = 1"):
        for name, source in {"mine": mine, "beside": beside}.items():
            (tmp_path / f"{name}.py").write_text(HEAD + source)
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        return importlib.import_module("mine")

    yield run
    for name in ("mine", "beside"):
        sys.modules.pop(name, None)
    monkeypatch.undo()
    numba.config.reload_config()
