import pytest

from jedc_tables.reading.records import Record


def _saved(name, statistics, draws=None, options=None, status="ok"):
    return {
        "study": name,
        "economy": "B",
        "options": options or {},
        "changed": {"calibration": {}, "options": options or {}},
        "status": status,
        "statistics": statistics,
        "series": {f"draws.{statistic}": sample for statistic, sample in (draws or {}).items()},
    }


@pytest.fixture
def saved():
    """A study as results.json holds it."""
    return _saved


@pytest.fixture
def record():
    return lambda *args, **fields: Record.from_saved(_saved(*args, **fields), "study")
