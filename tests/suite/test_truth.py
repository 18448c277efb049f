"""The cache of the truth may save time, and may never change a number."""

import os

import numpy as np
import pytest

import jedc
from jedc import truth as module
from jedc.truth import cached_truth, truth

ECONOMY = jedc.MultiCountry()
SETTINGS = {"periods": 50, "sphere_points": 0, "dhm_samples": 0}


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("JEDC_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def same(a, b):
    arrays = [(a.paths, b.paths), (a.series, b.series)]
    return dict(a) == dict(b) and all(np.array_equal(x[name], y[name]) for x, y in arrays for name in x | y)


def test_the_cache_gives_what_scoring_the_truth_gives(cache):
    referee = ECONOMY.referee(**SETTINGS)
    direct = jedc.score(ECONOMY, jedc.solve(ECONOMY, "projection"), **SETTINGS)
    assert cached_truth(ECONOMY, referee) is None
    assert same(truth(ECONOMY, referee), direct)
    assert same(cached_truth(ECONOMY, referee), direct)


def test_another_economy_other_draws_or_other_code_miss_it(cache, monkeypatch):
    truth(ECONOMY, ECONOMY.referee(**SETTINGS))
    other = jedc.MultiCountry(beta=0.99 + 1e-12)
    assert cached_truth(other, other.referee(**SETTINGS)) is None
    assert cached_truth(ECONOMY, ECONOMY.referee(**SETTINGS, seed=1)) is None
    monkeypatch.setattr(module, "installed_digest", lambda modules: "another release")
    assert cached_truth(ECONOMY, ECONOMY.referee(**SETTINGS)) is None


@pytest.mark.parametrize("damage", ["empty", "cut short", "one bit", "another entry", "a folder"])
def test_a_damaged_entry_is_computed_again(cache, damage):
    right = truth(ECONOMY, referee := ECONOMY.referee(**SETTINGS))
    (file,) = cache.glob("*.truth")
    contents = bytearray(file.read_bytes())
    contents[len(contents) // 2] ^= 1
    if damage == "another entry":
        truth(ECONOMY, ECONOMY.referee(**SETTINGS, seed=1))
        contents = next(other for other in cache.glob("*.truth") if other != file).read_bytes()
    file.write_bytes({"empty": b"", "cut short": contents[:1000]}.get(damage, contents))
    if damage == "a folder":
        file.unlink()
        file.mkdir()
    assert cached_truth(ECONOMY, referee) is None
    assert same(truth(ECONOMY, referee), right)


def test_a_cache_that_cannot_be_written_is_no_obstacle(cache):
    cache.write_text("a file in its place")
    assert truth(ECONOMY, ECONOMY.referee(**SETTINGS))["euler_error.mean"] < 1e-8


def test_code_that_was_edited_while_python_ran_is_not_cached(cache, tmp_path, monkeypatch):
    (edited := tmp_path / "edited.py").touch()
    os.utime(edited, (2**32, 2**32))
    monkeypatch.setattr(module, "installed_files", lambda modules: [edited])
    truth(ECONOMY, ECONOMY.referee(**SETTINGS))
    assert not list(cache.glob("*.truth"))


def test_old_entries_make_way_and_other_files_stay(cache, monkeypatch):
    monkeypatch.setattr(module, "_KEPT", 2)
    cache.mkdir()
    (cache / "mine.txt").touch()
    for seed in range(4):
        truth(ECONOMY, ECONOMY.referee(**SETTINGS, seed=seed))
    assert len(list(cache.glob("*.truth"))) == 2
    assert (cache / "mine.txt").exists()
