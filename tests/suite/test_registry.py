import dataclasses
from dataclasses import dataclass

import numpy as np
import pytest

import jedc

ECONOMY = jedc.KrusellSmith()


@pytest.fixture
def register():
    return lambda name: jedc.solver(name, economy=jedc.KrusellSmith)


def test_options_reach_the_solver_in_their_declared_types(register):
    @register("echo")
    @dataclass(frozen=True)
    class Echo:
        points: int = 100
        weight: float = 0.5
        fast: bool = False
        top: float | None = 3.0

        def solve(self, economy):
            return dataclasses.astuple(self)

    found = jedc.solve(ECONOMY, "echo", points="1e3", weight=np.int64(1), fast="True", top="none")
    assert [(value, type(value)) for value in found] == [(1000, int), (1, float), (True, bool), (None, type(None))]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("ks-pannel", {}, "did you mean 'ks-panel'"),
        ("ks-panel", {"agent": 5}, "did you mean 'agents'"),
        ("ks-panel", {"agents": 1.5}, "agents must be a whole number"),
        ("ks-panel", {"agents": True}, "agents must be a whole number"),
        ("ks-panel", {"agents": 0}, "agents must be at least 100"),
        ("ks-panel", {"agents": 10**9}, "use at most 1,818,181 agents"),
        ("ks-panel", {"weight": "nan"}, "weight must be a finite number"),
        ("ks-panel", {"moments": 3}, "moments must be one of 1, 2"),
        ("linear", {}, "is for MultiCountry economies"),
    ],
)
def test_a_bad_request_names_its_cause(name, options, message):
    with pytest.raises(jedc.InputError, match=message):
        jedc.solve(ECONOMY, name, **options)


def test_a_built_in_name_cannot_be_taken(register):
    with pytest.raises(jedc.InputError, match="two solvers named 'ks-cdf'"):
        register("ks-cdf")(dataclass(type("Mine", (), {"solve": print})))


def test_a_solver_must_be_a_dataclass_that_solves(register):
    with pytest.raises(jedc.InputError, match="must be a dataclass"):
        register("mine")(type("Mine", (), {"solve": print}))
    with pytest.raises(jedc.InputError, match="has no method solve"):
        register("mine")(dataclass(type("Mine", (), {})))


def test_statistics_are_finite_and_show_as_a_table():
    with pytest.raises(jedc.SolverError, match="gap is not finite"):
        jedc.Statistics({"gap": np.nan})
    assert "<th>&lt;b&gt;</th><td>0.5</td>" in jedc.Statistics({"<b>": 0.5})._repr_html_()


def test_draws_are_pooled_by_their_median():
    pooled = jedc.Statistics.over_draws([{"x": 1}, {"x": 9}, {"x": 2}])
    assert (pooled["x"], pooled.series["draws.x"].tolist()) == (2, [1, 9, 2])


def test_a_solver_starts_from_an_earlier_solution_only_if_it_can(register):
    @dataclass(frozen=True)
    class Cold:
        def solve(self, economy):
            return "scratch"

    class Warm(Cold):
        def solve_from(self, economy, earlier):
            return f"after {earlier}"

    @dataclass(frozen=True)
    class OwnOption:
        start_from: str = "zero"

        def solve(self, economy):
            return self.start_from

    for name, cls in {"cold": Cold, "warm": Warm, "own": OwnOption}.items():
        register(name)(cls)
    assert [jedc.solve(ECONOMY, "warm", start_from=earlier) for earlier in (None, 0)] == ["scratch", "after 0"]
    assert jedc.solve(ECONOMY, "own", start_from="one") == "one"
    with pytest.raises(jedc.InputError, match=r"cold cannot start from an earlier solution.*can: .*warm"):
        jedc.solve(ECONOMY, "cold", start_from="scratch")
