"""Finance and sizing go on from their file after a stop, and give the result of an unbroken run."""

import json
import math
import subprocess
import sys
import time
from functools import partial

import h5py
import numpy as np
import pandas as pd
import pytest

import yieldengine as ye
from tests.support import FINANCED, made_weather
from yieldengine.studies.runner import run_log
from yieldengine.studies.runner.job import Job
from yieldengine.studies.runner.resuming import run_resumably
from yieldengine.studies.runner.run_log import RunLog
from yieldengine.studies.runner.running import Running
from yieldengine.studies.sweep.study import KIND

YEAR = ye.example_weather()
SHORT = FINANCED.with_values({"economics.years": 4, "finance.debt_years": 3, "finance.depreciation_years": 3})
# It has every kind of run: the expected life, the stopped life, rounds of lifetimes, and the acceptance tests.
RISKY = SHORT.with_values({
    "uncertainty.weather_sd": 0.05, "service.major_failure_rate": 0.02, "service.major_failure_months": 4,
    "acceptance": {"levels": [0.95], "damages_rate": 100},
})  # fmt: skip
VARY = {"storage.capacity_mwh": (500, 4000), "field.heliostats": (6000, 9000)}
STUDIES = {
    "finance": partial(ye.finance, RISKY, YEAR, samples=40, workers=1),
    "finance in rounds": partial(
        ye.finance,
        SHORT.with_values({"uncertainty.weather_sd": 0.05}),
        YEAR,
        samples=320,
        precision=1e-6,
        workers=1,
    ),
    "bid": partial(
        ye.finance,
        SHORT.with_values(
            {
                "market.tariff": None,
                "finance.target_irr": 0.1,
                "heater": {"max_mw": 5, "from_grid": True, "buy_below_price": 1},
                "economics.heater_cost_per_mw": 1e5,
            }
        ),
        YEAR,
        workers=1,
    ),
    "search": partial(ye.size, SHORT, YEAR, vary=VARY, at_least={"net_mwh": 3e5}, runs=16, workers=1),
    "field and storage": partial(ye.size, SHORT, YEAR, points=2),
}


def assert_same(study, other):
    assert json.dumps([study.summary, study.settings]) == json.dumps([other.summary, other.settings])
    assert (study.notes, list(study.tables)) == (other.notes, list(other.tables))
    for name, table in study.tables.items():
        pd.testing.assert_frame_equal(table, other[name], check_exact=True)


class Counter:
    """Counts the points that are run, and stands in for Ctrl-C once `stop_at` of them are."""

    def __init__(self, monkeypatch):
        self.runs, self.stop_at, real = 0, math.inf, Job.rows

        def rows(job, points):
            if self.runs >= self.stop_at:
                raise KeyboardInterrupt
            self.runs += len(points)
            return real(job, points)

        monkeypatch.setattr(Job, "rows", rows)


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_that_is_stopped_again_and_again_runs_each_point_once(name, tmp_path, monkeypatch):
    monkeypatch.setattr(run_log, "_LEAST_BYTES", 1)  # so that the file has to grow
    study, counter, out = STUDIES[name], Counter(monkeypatch), tmp_path / "study.h5"
    unbroken = study()
    total, counter.runs = counter.runs, 0
    for counter.stop_at in (2, total // 3, total - total // 8):
        with pytest.raises(KeyboardInterrupt):
            study(out=out)
        with pytest.raises(ye.InputError, match=f"with {counter.runs} of its runs done"):
            ye.open_result(out)
    counter.stop_at = math.inf
    assert_same(study(out=out), unbroken)
    finished = out.read_bytes()
    assert_same(study(out=out), unbroken)
    assert counter.runs == total and out.read_bytes() == finished and list(tmp_path.iterdir()) == [out]


def stop(done, total):
    raise KeyboardInterrupt


@pytest.mark.parametrize("finished", [False, True])
def test_another_study_is_refused_and_kept(finished, tmp_path):
    out, search = tmp_path / "study.h5", partial(STUDIES["search"], at_least=None)
    if finished:
        search(out=out)
    else:
        with pytest.raises(KeyboardInterrupt):
            search(out=out, progress=stop)
    kept = out.read_bytes()
    for other in (
        partial(search, seed=1),
        partial(search, vary=dict(reversed(VARY.items()))),
        partial(search, at_most={"investment": 1e9}),
        partial(ye.size, SHORT.with_values({"finance.tax_rate": 0.3}), YEAR, vary=VARY, runs=16),
        STUDIES["field and storage"],
        STUDIES["finance"],
        partial(ye.guarantee, RISKY, YEAR, samples=40, years=4),
    ):
        with pytest.raises(ye.InputError, match="different study"):
            other(out=out)
    with pytest.raises(ye.InputError, match="samples is 3"):
        ye.finance(RISKY, YEAR, samples=3, out=out, overwrite=True)
    assert out.read_bytes() == kept
    ye.finance(SHORT, YEAR, out=out, overwrite=True)
    assert ye.verify(out).confirmed


def test_out_replaces_what_save_replaces(tmp_path):
    out = tmp_path / "study.h5"
    ye.simulate(SHORT, made_weather(1)).save(out)
    study = ye.finance(SHORT, YEAR, out=out)
    study.save(tmp_path / "saved.h5")
    assert_same(ye.finance(SHORT, YEAR, out=tmp_path / "saved.h5", progress=stop), study)
    with pytest.raises(ye.InputError, match="different study"):
        ye.finance(SHORT, YEAR, seed=1, out=tmp_path / "saved.h5")
    with h5py.File(out, "w") as file:
        file["mine"] = [1]
    with pytest.raises(ye.InputError, match="another program's"):
        ye.finance(SHORT, YEAR, out=out)


def test_a_mistake_that_shows_late_leaves_no_file_in_the_way(tmp_path):
    with pytest.raises(ye.InputError, match="met is no figure"):
        STUDIES["search"](at_least={"met": 1}, out=tmp_path / "study.h5")
    assert not list(tmp_path.iterdir())


def test_a_running_study_keeps_its_file(tmp_path):
    out, refused = tmp_path / "study.h5", []

    def meddle(done, total):
        with pytest.raises(ye.InputError, match="in use") as error:
            ye.finance(SHORT, YEAR, out=out, overwrite=True)
        refused.append(error)

    ye.finance(SHORT, YEAR, out=out, progress=meddle)
    assert refused


def test_rows_come_back_as_they_were_and_a_damaged_batch_does_not(tmp_path):
    rows = [
        {"nan": math.nan, "far": -math.inf, "zero": -0.0, "third": 1 / 3, "flag": True, "count": 2**60 + 1},
        {"error": "Ø" * 2000, "flag": None, "count": 2.0},
        {f"column_{number}": number for number in range(500)},
        {},
    ]
    path, first, second = tmp_path / "log.h5", b"1" * 32, b"2" * 32
    log = RunLog(path, "study", overwrite=False)
    log.add(first, rows)
    log.add(second, [{"flag": np.True_, "count": np.int64(3)}])
    log.close()
    log = RunLog(path, "study", overwrite=False)
    assert repr(log.rows(first)) == repr(rows) and repr(log.rows(second)) == "[{'flag': True, 'count': 3}]"
    log.close()
    with h5py.File(path, "r+") as file:
        file["log"][500] ^= 1
    log = RunLog(path, "study", overwrite=False)
    assert log.rows(first) is None and log.rows(second) and log.rows(b"3" * 32) is None
    log.close()


def test_a_study_that_takes_another_course_never_gets_the_rows_of_other_points(tower, tmp_path):
    job, found = Job(tower, (made_weather(2),)), []
    dirty = Job(tower.with_values({"field.cleanliness": 0.5}), job.weathers)
    courses = [
        (job, [{"turbine.gross_mw": 140}]),
        (job, [{"turbine.gross_mw": 100}]),
        (dirty, [{"turbine.gross_mw": 100}]),
    ]

    def work(course, running):
        found.append(running.rows(*course))
        raise KeyboardInterrupt

    for course in courses * 2:
        with pytest.raises(KeyboardInterrupt):
            run_resumably(partial(work, course), KIND, job, {}, Running(out=tmp_path / "study.h5"))
    assert found == [each.rows(points) for each, points in courses * 2]
    assert found[0] != found[1] != found[2]


@pytest.mark.slow
@pytest.mark.parametrize(
    "asked",
    [
        ["finance", "--samples", "1200"],
        [
            "size",
            "--vary",
            "storage.capacity_mwh=500:4000",
            "--vary",
            "field.heliostats=6000:9000",
            "--runs",
            "300",
        ],
    ],
)
def test_the_commands_resume_after_a_kill(asked, cli, tmp_path, monkeypatch):
    RISKY.save(tmp_path / "plant.toml")
    out, command = tmp_path / "study.h5", [*asked, tmp_path / "plant.toml", "--json"]

    def done():
        with h5py.File(out, locking=False) as file:
            return file["used"][1]

    running = subprocess.Popen(
        [sys.executable, "-m", "yieldengine", *command, "--out", out, "--workers", "2"]
    )
    while running.poll() is None and not (out.exists() and done() >= 50):
        time.sleep(0.005)
    running.kill()
    running.wait()
    kept, counter = done(), Counter(monkeypatch)
    code, resumed, _ = cli(*command, "--out", out, "--workers", 1)
    rest, counter.runs = counter.runs, 0
    assert code == 0 and resumed == cli(*command, "--workers", 1)[1]
    assert kept >= 50 and rest > 0 and kept + rest == counter.runs
