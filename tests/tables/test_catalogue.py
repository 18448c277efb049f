"""The declared statistics against those that are really given. A study's own tests do the same where they run it."""

import json
from pathlib import Path

import pytest

import jedc
from jedc.krusell_smith.reported import ReportedSeries
from jedc.registry import entries
from jedc_tables import ReportError, bibliography
from jedc_tables.reading import catalogue
from jedc_tables.reading.file import records_of

ECONOMY = jedc.KrusellSmith()


@pytest.fixture(scope="module")
def scored():
    return jedc.score(ECONOMY, jedc.solve(ECONOMY, "ks-lottery"), warm_up=200, agents=200, panel_periods=300)


def test_model_bs_referee_gives_what_is_declared_and_nothing_else(scored):
    reported = jedc.score(ECONOMY, ReportedSeries("mine", scored.paths["capital"]))
    distances = ECONOMY.referee().distance(scored.paths, scored.paths)
    assert catalogue.disagreements("krusell-smith", [*scored, *reported, *distances]) == []


def test_model_as_referee_gives_what_is_declared_and_nothing_else():
    economy = jedc.MultiCountry()
    found = jedc.score(economy, jedc.solve(economy, "linear"), sphere_points=20, dhm_samples=2)
    distance = economy.referee().distance(found.paths, found.paths)
    assert catalogue.disagreements("multi-country", [*found, *distance]) == []


@pytest.mark.parametrize(
    "study", ["mmv-2010-table1", "mmv-two-moments", "mmv-appendix", "mmv-2010-draws", "mmv-quirks"]
)
def test_a_study_gives_what_it_declares_and_nothing_else(study):
    entry = entries("study")[study]
    once = dict.fromkeys({"draws", "scored"}.intersection(entry.options), 1)
    found = jedc.run_study(jedc.KrusellSmith.preset(entry.cls.preset), study, **once)
    assert catalogue.disagreements(study, found) == []


def test_the_referees_series_make_every_figure(made, results, run, scored):
    series = {name: values.tolist() for name, values in scored.series.items()}
    saved = results(run(statistics=dict(scored), series=series))
    panels = {"error-by-wealth": 2, "lorenz": 1, "decision-rules": 4, "wealth-density": 2, "panel-capital": 4}
    panels |= {"forecast-random": 2, "forecast-peculiar": 2}
    assert {name: len(made(name, saved)[0].panels) for name in panels} == panels


def test_whatever_is_built_in_declares_its_statistics_and_has_its_sources_in_the_bibliography():
    studies, solvers = ([e for e in entries(kind).values() if e.about["built_in"]] for kind in ("study", "solver"))
    assert catalogue.owners() == {"krusell-smith", "multi-country", *(study.name for study in studies)}
    assert {key for entry in studies + solvers for key in entry.cite} <= set(bibliography.entries())


def test_a_renamed_statistic_disagrees_in_both_directions():
    names = [s.name.replace("euler_error.mean", "euler.mean") for s in catalogue.statistics("multi-country")]
    assert catalogue.disagreements("multi-country", names) == [
        "euler.mean is not declared",
        "euler_error.mean is declared but not given",
    ]


def test_a_mistyped_name_is_an_error_and_a_missing_statistic_is_not(results, run, study):
    ours, plug_in = records_of(results(run(), studies=[study("mine", {"gap": 2.0})]))
    assert (ours.get("ergodic_law_error.mean"), ours.get("seconds.solve")) == (None, 0.5)
    assert (plug_in.get("gap"), plug_in.get("other")) == (2.0, None)
    with pytest.raises(ReportError, match=r"'law_eror\.mean'; did you mean 'law_error\.mean'"):
        ours.get("law_eror.mean")


@pytest.mark.parametrize(
    ("name", "study", "kind", "label"),
    [
        ("dynamic_euler.capital.max", None, "error", "Dynamic error in capital, max"),
        ("dhm.long.above", None, "share", "Above the 97.5% point"),
        ("wealth.all.any.top5", None, "level", "Share of the richest 5%"),
        ("placement.degree7.point12", "mmv-grid", "level", "Degree 7, point 12"),
        ("A5.n2.t3000.sphere_error.r2", "pea-slides", "error", "Largest error at radius 0.1"),
        ("law_error.mean", "a plug-in's study", "error", "Law of motion, mean"),
    ],
)
def test_a_pattern_gives_each_name_its_kind_and_label(name, study, kind, label):
    found = catalogue.declared(name, "krusell-smith", study)
    assert (found.kind, found.label) == (kind, label)


def test_records_of_the_first_release_get_their_family_and_their_solvers_description():
    saved = json.loads((Path(__file__).parents[1] / "formats/results-1.json").read_text(encoding="utf-8"))
    saved["runs"] += [saved["runs"][0] | {"solver": "mine"}]
    saved["runs"] += [{"economy": name, "calibration": {"x": 1}, "solver": "s", "status": "ok"} for name in "XY"]
    found = [(run.family, run.about.cite, run.yours) for run in records_of(saved) if not run.is_study]
    assert found == [
        ("krusell-smith", ["young2010"], False),
        ("multi-country", (), False),
        ("krusell-smith", (), True),
        *[("x", (), True)] * 2,
    ]
