"""Which error ranks, which gaps count, and ranking.csv."""

import csv
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jedc_tables import comparison, findings, write_report
from jedc_tables.noise import noise
from jedc_tables.ranking import by_case
from jedc_tables.reading.cases import over_seeds
from jedc_tables.reading.file import records_of

ALLOCATION, RESIDUAL = "allocation_error.mean", "equilibrium_error.mean"


def entry(name, allocation, residual=1e-5, *, seeded=False, **fields):
    """A run whose errors the referee's draws move by about a tenth."""
    statistics = {RESIDUAL: residual} | ({} if allocation is None else {ALLOCATION: allocation})
    series = {f"blocks.{name}": [0.93 * value, 1.07 * value] for name, value in statistics.items()}
    link = {"is_truth": "t"} if allocation is None else {"truth": "t"}
    heading = {"economy": "B", "family": "krusell-smith", "solver": name, "status": "ok", "about": {"built_in": True}}
    found = {"statistics": statistics, "series": series | fields.pop("series", {}), "seconds": {"solve": 1.0}}
    return heading | found | {"options": {"seed": 0} if seeded else {}} | link | fields


TRUTH = entry("reference", None, 1e-8)


def saved(*runs):
    return {"format": 1, "runs": list(runs)}


def ranks(*runs):
    (ranking,) = by_case(records_of(saved(*runs)))
    return {pool.label: rank for pool, rank in ranking.ranks.items()}


def test_the_allocation_error_ranks_and_the_residual_stands_beside_it():
    runs = [entry("bias", 1e-3, 1e-6), entry("wiggle", 2e-5, 3e-5), TRUTH]
    assert ranks(*runs) == {"reference": 1, "wiggle": 2, "bias": 3}
    (table,) = comparison(saved(*runs))
    assert table.text_header()[1:6] == [
        *("Allocation error mean", "Allocation error ± %", "Rank", "Equilibrium error mean", "Equilibrium error ± %")
    ]
    assert table.text_rows()[1][:6] == ["wiggle", "2.0e-5", "10", "2", "3.0e-5", "7"]
    assert table.text_rows()[0][-1] == "the truth"


def test_a_run_that_the_truth_does_not_beat_tenfold_is_ranked_by_its_residual():
    runs = [TRUTH, entry("better", 5e-3, 1e-9), entry("close", 1e-9, 9e-8), entry("plain", 3e-4)]
    assert ranks(*runs) == {"better": 1, "reference": 2, "close": 3, "plain": 4}
    remarks = [row[-1] for row in comparison(saved(*runs))[0].text_rows()]
    assert remarks == ["ranked by the residual", "the truth", "ranked by the residual", ""]
    assert "because the truth is not ten times better" in comparison(saved(*runs[:3]))[0].note
    # Leaving the truth out of a table does not make it a better one.
    assert comparison(saved(*runs), solvers=["close"])[0].text_rows()[0][-1] == "ranked by the residual"


def test_without_a_truth_the_residual_ranks_and_the_table_says_so():
    runs = [entry(name, None, residual, is_truth=None) for name, residual in [("a", 1e-4), ("b", 1e-6)]]
    assert ranks(*runs) == {"b": 1, "a": 2}
    note = comparison(saved(*runs))[0].note
    assert note.startswith("Ranked by the mean equilibrium error, because not every run was compared with a truth.")


def test_a_note_on_the_truth_is_among_the_findings():
    degraded = TRUTH | {"notes": ["It gave up 9 of 14 states."]}
    assert "The truth itself drew a note" in findings(saved(degraded, entry("a", 1e-4)))[-1]


def test_a_solver_with_a_seed_needs_a_wider_gap_until_its_seeds_agree():
    assert ranks(TRUTH, entry("a", 1e-4), entry("b", 2e-4)) == {"reference": 1, "a": 2, "b": 3}
    assert ranks(TRUTH, entry("a", 1e-4, seeded=True), entry("b", 2e-4)) == {"reference": 1, "a": 2, "b": 2}
    steady = {f"seeds.{ALLOCATION}": [1e-4, 1.02e-4, 0.97e-4, 1.01e-4, 1e-4]}
    assert ranks(TRUTH, entry("a", 1e-4, seeded=True, series=steady), entry("b", 2e-4))["b"] == 3


def test_the_median_over_own_seeds_ranks_and_not_a_lucky_first_one():
    lucky = entry("lucky", 1e-4, seeded=True, series={f"seeds.{ALLOCATION}": [1e-4, 9e-3, 8e-3, 9e-3, 7e-3]})
    assert list(ranks(TRUTH, lucky, entry("plain", 3e-4))) == ["reference", "plain", "lucky"]


def test_the_noise_of_a_median_is_what_a_simulation_gives():
    logs = 0.5 * np.random.default_rng(0).standard_normal((400, 5))
    runs = [entry("a", 1.0, seeded=True, series={f"seeds.{ALLOCATION}": list(np.exp(row))}) for row in logs]
    said = [noise(over_seeds(records_of(saved(run)))[0], ALLOCATION) for run in runs]
    assert np.mean(said) == pytest.approx(np.hypot(np.median(logs, axis=1).std(), 0.1), rel=0.1)


@given(st.lists(st.tuples(st.floats(-6, -1), st.booleans()), min_size=2, max_size=14))
def test_ranks_follow_the_errors_and_a_large_gap_always_shows(drawn):
    errors = {f"s{i}": 10**power for i, (power, _) in enumerate(drawn)}
    found = ranks(TRUTH, *(entry(name, errors[name], seeded=s) for name, (_, s) in zip(errors, drawn, strict=True)))
    for a, b in itertools.permutations(errors, 2):
        assert found[a] <= found[b] or errors[a] > errors[b]
        assert found[a] < found[b] or errors[b] < 50 * errors[a]
    assert all(rank == 1 + sum(other < rank for other in found.values()) for rank in found.values())


def test_ranking_csv_has_every_case_with_whole_ranks_and_inert_text(tmp_path):
    other = {"calibration": {"beta": 0.98}, "changed": {"calibration": {"beta": 0.98}}, "is_truth": None}
    runs = [TRUTH, entry("=a", 1e-4), entry("b", 1.05e-4), entry("c", 1, status="failed"), entry("d", None, **other)]
    write_report(saved(*runs), tmp_path, tables="comparison")
    rows = list(csv.DictReader((tmp_path / "ranking.csv").read_text(encoding="utf-8").splitlines()))
    assert [(row["economy"], row["label"], row["rank"], row["ranked_by"]) for row in rows] == [
        ("B", "reference", "1", RESIDUAL),
        ("B", "'=a", "2", ALLOCATION),
        ("B", "b", "2", ALLOCATION),
        ("B (beta=0.98)", "d", "1", RESIDUAL),
    ]
    assert float(rows[1][f"{ALLOCATION}.noise"]) == pytest.approx(1e-5, rel=0.02)
