import json
import signal
import subprocess
import sys
import time

import h5py
import numpy as np
import pandas as pd
import pytest

import yieldengine as ye
from tests.support import made_prices, made_weather
from yieldengine.studies.runner import workers
from yieldengine.studies.runner.job import Job
from yieldengine.studies.runner.points import SweepPoints
from yieldengine.studies.sweep.sensitivity import sobol_table

WEEK = made_weather(7, rng=np.random.default_rng(2))
GRID = {"storage.capacity_mwh": list(range(0, 4000, 100)), "field.cleanliness": [0.8, 0.9, 1.0]}


def test_each_row_is_the_single_run(tower):
    other, prices = made_weather(7), made_prices(WEEK)
    values = {
        "storage.capacity_mwh": [500, 3000],
        "operation.strategy": ["sun_following", "optimal"],
        "weather": [WEEK, other],
    }
    rows = ye.sweep(tower, WEEK, values, prices).to_dict("records")
    assert len(rows) == 8
    for place, row in enumerate(rows):
        case = tower.with_values({key: row[key] for key in values if key != "weather"})
        summary = ye.simulate(case, values["weather"][place % 2], prices).summary
        assert {key: row[key] for key in summary} == summary and row["error"] == ""


def test_workers_and_order_change_nothing(tower, monkeypatch):
    monkeypatch.setattr(workers, "_WORTH_A_POOL_S", 0)
    monkeypatch.setattr(workers, "_MOST_THREADS", 1)
    alone, seen = ye.sweep(tower, WEEK, GRID, workers=1), []

    class Ready(workers._Pool):
        """Has started before it is asked for work, however busy the machine is."""

        def __init__(self, *given):
            super().__init__(*given)
            self.started.result()

        def finished(self):
            found = list(super().finished())
            seen.extend(found)
            return found

    monkeypatch.setattr(workers, "_Pool", Ready)
    pd.testing.assert_frame_equal(ye.sweep(tower, WEEK, GRID, workers=2), alone, check_exact=True)
    backwards = ye.sweep(tower, WEEK, {key: values[::-1] for key, values in GRID.items()}, workers=1)
    pd.testing.assert_frame_equal(backwards[::-1].reset_index(drop=True), alone, check_exact=True)
    assert seen


def test_a_cluster_gives_the_same_with_a_worker_killed_halfway(tower):
    distributed = pytest.importorskip("distributed")
    import psutil

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with distributed.LocalCluster(**options) as cluster:
        victim, killed = psutil.Process(cluster.workers[0].pid), []

        def kill_one(done, total):
            if done >= total / 2 and not killed:
                killed.append(victim.kill())

        rows = ye.sweep(tower, WEEK, GRID, scheduler=cluster.scheduler_address, progress=kill_one)
    assert killed
    pd.testing.assert_frame_equal(rows, ye.sweep(tower, WEEK, GRID, workers=1), check_exact=True)


def test_an_invalid_point_is_recorded_and_an_unknown_key_refused(tower):
    study = ye.sweep_study(tower, WEEK, {"receiver.salt_hot_c": [250, 560]})
    assert (
        "salt_hot_c" in study["runs"].error[0]
        and np.isnan(study["runs"].net_mwh[0])
        and study["runs"].net_mwh[1] > 0
    )
    assert study.summary["failed"] == 1 and "1 of 2" in study.notes[0]
    with pytest.raises(ye.InputError, match="did you mean"):
        ye.sweep(tower, WEEK, {"storage.capacity": [1]})


def test_it_resumes_after_ctrl_c_and_refuses_a_changed_study(tower, tmp_path, monkeypatch):
    def interrupt(done, total):
        if done >= 60:
            raise KeyboardInterrupt

    out, whole = tmp_path / "sweep.h5", ye.sweep(tower, WEEK, GRID, workers=1)
    with pytest.raises(KeyboardInterrupt):
        ye.sweep(tower, WEEK, GRID, out=out, workers=1, progress=interrupt)
    with pytest.raises(ye.InputError, match="60 of its 120"):
        ye.open_result(out)
    for changed in (
        (tower.with_values({"turbine.gross_mw": 149}), WEEK, GRID),
        (tower, made_weather(7), GRID),
        (tower, WEEK, {"field.cleanliness": [1]}),
    ):
        with pytest.raises(ye.InputError, match="different study"):
            ye.sweep(*changed, out=out)
    ran = []
    monkeypatch.setattr(
        Job, "rows", lambda job, points, real=Job.rows: ran.extend(points) or real(job, points)
    )
    for _ in range(2):
        pd.testing.assert_frame_equal(
            ye.sweep(tower, WEEK, GRID, out=out, workers=1), whole, check_exact=True
        )
        assert len(ran) == 60
    assert len(ye.sweep(tower, WEEK, {"field.cleanliness": [1]}, out=out, overwrite=True)) == 1


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL])
def test_the_command_resumes_after_a_signal(cli, tower, greensboro, tmp_path, blow):
    out = tmp_path / "sweep.h5"
    arguments = [
        "sweep",
        "tower150",
        "--vary",
        "storage.capacity_mwh=1000:3000:1500",
        "--out",
        str(out),
        "--workers",
        "1",
    ]

    def done():
        with h5py.File(out, locking=False) as file:
            return np.count_nonzero(file["width"][:])

    running = subprocess.Popen(
        [sys.executable, "-m", "yieldengine", *arguments],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    while running.poll() is None and not (out.exists() and done() >= 200):
        time.sleep(0.01)
    running.send_signal(blow)
    message = running.communicate()[1]
    assert (
        200 <= done() < 1500
        and "Traceback" not in message
        and (blow == signal.SIGKILL or "goes on from" in message)
    )
    assert cli(*arguments)[0] == 0
    runs = ye.open_result(out)["runs"]
    assert (runs.net_mwh > 0).all() and runs.net_mwh[0] == ye.simulate(
        tower.with_values({"storage.capacity_mwh": 1000}), greensboro
    ).summary["net_mwh"]


def test_a_huge_study_is_refused_at_once_with_its_count(cli, tower):
    with pytest.raises(ye.InputError, match="1,000,000,000,000 runs"):
        ye.sweep(tower, WEEK, {"storage.capacity_mwh": range(10**6), "field.heliostats": range(10**6)})
    arguments = ["sweep", "tower150", "--vary", "storage.capacity_mwh=1,2,3", "--json", "--max-runs"]
    code, _, err = cli(*arguments, 2)
    assert code == 2 and "3 runs" in err and json.loads(cli(*arguments, 3)[1])["runs"] == 3


def test_one_at_a_time_gives_a_tornado(tower):
    study = ye.sweep_study(
        tower, WEEK, {"auxiliaries.factor": [0.99, 1.01], "field.cleanliness": [0.7, 0.85]}, method="oat"
    )
    first, second = study["tornado"].itertuples()
    assert (first.key, first.low_input, second.low_input) == ("field.cleanliness", "0.7", "1.01")
    assert first.base == ye.simulate(tower, WEEK).summary["net_mwh"] and len(study["runs"]) == 5


@pytest.mark.parametrize("method", ["lhs", "sobol"])
def test_samples_fill_every_stratum_and_whole_numbers_stay_whole(tower, method):
    runs = ye.sweep(
        tower,
        made_weather(1),
        {"field.cleanliness": [0.5, 1], "field.heliostats": [5000, 9000]},
        method=method,
        samples=16,
    )
    assert (
        sorted(((runs["field.cleanliness"] - 0.5) * 32).astype(int)) == list(range(16))
        and (runs.error == "").all()
    )


def test_sobol_indices_match_ishigamis_function():
    design = SweepPoints(dict.fromkeys("xyz", [-np.pi, np.pi]), dict.fromkeys("xyz", 0.0), "indices", 4096, 1)  # noqa: RUF024
    x, y, z = design.columns.values()
    table = sobol_table(list("xyz"), np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x), 1)
    for name, known in (("first_order", [0.3139, 0.4424, 0]), ("total_order", [0.5576, 0.4424, 0.2437])):
        assert table[name].tolist() == pytest.approx(known, abs=0.02)
        assert (table[f"{name}_low"] < known).all() and (known < table[f"{name}_high"]).all()


def test_indices_through_the_plant_and_a_stage_alone(tower):
    values = {"field.cleanliness": [0.7, 1], "storage.capacity_mwh": [0, 3000]}
    indices = ye.sweep_study(tower, made_weather(1), values, method="indices", samples=64, stage="collector")[
        "indices"
    ]
    assert indices.total_order.tolist() == pytest.approx([1, 0], abs=0.06)
    points = ye.sweep(
        tower, None, {"incident_mw": [660, 330, 5], "receiver.emissivity": [0.88]}, stage="receiver"
    )
    assert (
        points.efficiency[1] == ye.solve_receiver(tower, 330).efficiency
        and "loses too much" in points.error[2]
    )


def test_one_at_a_time_may_vary_a_key_of_a_section_that_the_case_lacks(tower):
    table = ye.sweep(
        tower, WEEK, {"service.forced_outage_rate": [0.5], "field.cleanliness": [0.9]}, method="oat"
    )
    assert (table.error == "").all() and table.net_mwh[0] == ye.simulate(tower, WEEK).summary["net_mwh"]
