"""The Algan-Allais-Den Haan solver, its density fit and its studies, with kernels already compiled."""

import pytest

import jedc
from jedc_solvers.krusell_smith.aad import fit_density
from jedc_solvers.krusell_smith.aad.studies.common import solved


def warm(benchmark, function, *args, **options):
    return benchmark.pedantic(function, args, options, rounds=3, warmup_rounds=1)


@pytest.mark.parametrize("periods", [2000, 20_000])
def test_aad(benchmark, periods):
    solution = warm(benchmark, jedc.solve, jedc.KrusellSmith(), "aad", periods=periods)
    assert solution.wealth_limit == 99


def test_aad_scoring(benchmark):
    economy = jedc.KrusellSmith()
    assert warm(benchmark, jedc.score, economy, jedc.solve(economy, "aad"))["law_error.mean"] < 0.0015


def test_fit_density(benchmark):
    moments = [39.4, 354.0, 5200.0, 4.2e5, 1.6e7, 9.5e8]
    assert benchmark(fit_density, moments, 99).moments(6) == pytest.approx(moments)


@pytest.mark.parametrize("study", ["aad-accuracy", "aad-shape", "aad-simulation", "aad-range"])
def test_aad_study(benchmark, study):
    arguments = jedc.KrusellSmith(), study
    assert benchmark.pedantic(jedc.run_study, arguments, setup=solved.cache_clear, rounds=3, warmup_rounds=1)
