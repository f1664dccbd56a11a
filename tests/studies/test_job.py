"""A study's rows are those of single runs, whatever was run before them and on however many threads."""

import numpy as np
import pytest

import yieldengine as ye
from yieldengine.parts.tower import collector as tower
from yieldengine.simulation.run import run_stages
from yieldengine.studies.runner import workers
from yieldengine.studies.runner.job import Job

SERVICE = {
    "forced_outage_rate": 0.2,
    "forced_outage_h": 10,
    "soiling_per_day": 0.003,
    "curtailment_rate": 0.1,
}
CHOICES = {
    "weather": [0, 1, 2],
    "storage.capacity_mwh": [0, 900, 2000, -1],
    "simulation.dni_factor": [1.0, 0.8],
    "simulation.step_minutes": [10, 10, 10, 25],
    "drawn_year": [None, {"factor": 0.9, "seed": 1}, {"factor": 1.05, "seed": 2}],
    "service": [None, SERVICE, SERVICE | {"seed": 5}],
    "grid.export_limit_mw": [None, 40],
    "market.price_factor": [1, 2],
    "operation.night_run_load": [None, None, None, 0.4],
    "dispatch.ramp_cost": [0, 0, 0, 3],
}


def wandering(seed, count):
    """Neighbours differ in one or two keys, so that every stage is both used again and run afresh."""
    rng, point = np.random.default_rng(seed), {key: values[0] for key, values in CHOICES.items()}
    for _ in range(count):
        for key in rng.choice(list(CHOICES), rng.integers(1, 3)):
            point = point | {str(key): CHOICES[key][rng.integers(len(CHOICES[key]))]}
        yield point


@pytest.mark.parametrize("name", ["tower150", "andasol"])
def test_every_row_is_that_of_the_year_alone(name):
    year, case = ye.example_weather(), ye.load_case(name)
    weathers = year.rows(0, 480), year.rows(3000, 3480), year.rows(5000, 5300)
    points = list(wandering(len(name), 150))
    for point, row in zip(points, Job(case, weathers).rows(points), strict=True):
        ye.clear_caches()
        try:
            own = case.with_values({key: value for key, value in point.items() if key != "weather"})
            alone = run_stages(own, weathers[point["weather"]]).summary
        except ye.InputError as error:
            alone = {"error": str(error)}
        assert row == alone


def test_threads_give_the_rows_of_one_worker():
    case, weather = ye.load_case("andasol"), ye.example_weather().rows(3000, 3240)
    values = {"trough.cleanliness": [0.8, 1], "turbine.gross_mw": [40, 60], "trough.loops": [120, 170]}
    one, three = (ye.sweep(case, weather, values, method="lhs", samples=200, workers=n) for n in (1, 3))
    assert one.equals(three) and one.net_mwh.nunique() == 200


def test_a_collector_runs_again_only_if_one_of_its_keys_changes(monkeypatch):
    calls, run_tower = [], tower.run_tower
    monkeypatch.setattr(tower, "run_tower", lambda inputs: calls.append(run_tower(inputs)))
    job = Job(ye.load_case("tower150"), (ye.example_weather().rows(0, 48),))
    job.rows([{"storage.capacity_mwh": 1000 + n} for n in range(10)])
    assert len(calls) == 1
    job.rows([{"field.cleanliness": 0.8 + n / 100} for n in range(10)])
    assert len(calls) == 11


def test_a_long_study_runs_in_processes_and_gives_the_same_rows(monkeypatch):
    case, weather = ye.load_case("tower150"), ye.example_weather().rows(3000, 3048)
    values = {"storage.capacity_mwh": list(range(100, 1300, 100))}
    on_threads = ye.sweep(case, weather, values, workers=2)
    monkeypatch.setattr(workers, "_MOST_POINTS_ON_THREADS", 11)
    monkeypatch.setattr(workers, "_on_threads", None)
    assert ye.sweep(case, weather, values, workers=2).equals(on_threads)
