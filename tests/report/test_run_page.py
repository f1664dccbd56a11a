import datetime as dt
import hashlib
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import yieldengine as ye
from tests.report.conftest import Page
from tests.support import made_prices, made_weather
from yieldengine.report import days
from yieldengine.weather import Location, Repair
from yieldengine.weather.clock import site_clock


def test_a_year(page_of, tower, greensboro):
    weather = replace(greensboro, repairs=(Repair("gap", "dni", 3, "filled in a line"),))
    result = ye.simulate(tower, weather, made_prices(weather))
    page, summary = page_of(result), result.summary
    assert "Annual yield" in page.top and f"{summary['net_mwh']:,.0f} MWh a year" in page.top
    assert f"{summary['revenue']:,.0f} EUR a year" in page.top
    assert page.row("Jul")[6] == f"{result.monthly['net_mwh'].iloc[6]:,.0f}"
    assert page.row("Year")[6] == f"{summary['net_mwh']:,.0f}"
    assert page.row("Field optics")[0] == f"{summary['loss_optical_mwh']:,.0f}"
    assert f"−{summary['loss_optical_mwh'] / 1000:,.1f}" in page.chart("Field optics")
    assert page.row("Starts a year")[3] == str(summary["cold_starts"])
    seasons = " ".join(page.chart("Heat to turbine"))
    assert re.search(r"Summer: \d+ (June|July|August).*Winter: \d+ (Dec|Jan|Feb)", seasons)
    assert "repaired 3 values of dni: filled in a line" in page.text
    assert hashlib.sha256(tower.to_toml().encode()).hexdigest() in page.text and weather.sha256 in page.text
    for section, values in tower.to_dict().items():
        assert all(key in page.text for key in (values if isinstance(values, dict) else ())), section
    assert f"capacity_mwh {tower.storage.capacity_mwh:g}" in page.text
    assert not re.search(r'<script|<link|url\(|(src|href)="(?!data:)', page.html)


def test_the_plant_and_its_assumptions_are_those_that_were_run(cli, tmp_path, tower):
    case = tower.with_values({"turbine.gross_mw": 75, "auxiliaries.factor": 1.2, "storage.capacity_mwh": 0})
    ye.simulate(case, made_weather(2, site=Location(-20, 5, 10))).save(tmp_path / "run.h5")
    assert cli("report", tmp_path / "run.h5", "--author", "Engineering", "--project", "North <1>")[0] == 0
    page = Page(tmp_path / "run.html")
    assert "75 MW gross, no storage" in page.top and "150 MW" not in page.top and "20° S, 5° E" in page.top
    assert "Project North <1> Author Engineering" in page.top and str(dt.date.today().year) in page.top
    assert page.row("Consumption at rest, MW") == ["night_mw", "2.9538", "example, scaled by 0.6"]
    whose = {"Gross, MW": "given", "Emissivity": "assumed", "Panels": "example", "Circuits": "default"}
    assert {name: page.row(name)[2] for name in whose} == whose
    assert "31.03" not in page.text


def test_a_southern_day_by_the_minute_is_summer_and_not_a_year(page_of, andasol):
    weather = made_weather(1, site=Location(-28, 0, 800), start="2021-01-10")
    page = page_of(ye.simulate(andasol.with_values({"simulation.step_minutes": 1}), weather))
    assert "Summer: 10 January 2021" in page.chart("Heat to turbine")
    assert "not annual" in page.top and "MWh in 1 day" in page.top
    assert "a year" not in page.text and "Annual" not in page.text and page.row("Whole run")[0] == "1"


def test_no_output_from_a_long_heat_series_with_markup_in_its_names(page_of, andasol):
    name = "<script>alert(1)</script> & $x^$"
    case = andasol.with_values({"trough": None, "heat_series": {"heat_mw": [0] * 240}, "name": name})
    page = page_of(ye.simulate(case, replace(made_weather(10), source=name, notes=(name,))))
    assert "<script" not in page.html and page.text.count(name) >= 4
    assert "240 values from 0 to 0" in page.text and "The turbine made no start" in page.text
    assert not re.search(r"\b(nan|inf)\b", page.text)


def test_slots_keep_the_energy_of_steps_that_do_not_divide_a_day():
    index = pd.date_range("2021-03-01 05:00", periods=600, freq="7min", tz="UTC")
    power = pd.Series(np.random.default_rng(0).uniform(0, 9, 600), index)
    grid = days.by_day(power, dt.timezone(dt.timedelta(hours=2)), 60, index[-1] + pd.Timedelta("7min"))
    assert grid.sum().sum() == pytest.approx(power.sum() * 7 / 60)
    assert grid.iloc[0].first_valid_index() == 7 and grid.notna().sum().sum() == 70


def test_the_clock_is_the_sites_standard_time():
    utc = made_weather(1, site=Location(36, -115, 600), start="2021-07-01")
    assert str(site_clock(utc)) == "UTC-08:00"
    assert str(site_clock(replace(utc, local_timezone="America/Denver"))) == "UTC-07:00"


def test_the_command_writes_beside_the_file_and_never_over_it(cli, tmp_path, tower):
    path = tmp_path / "run.h5"
    ye.simulate(tower, made_weather(0.25)).save(path)
    before = path.read_bytes()
    assert cli("report", path)[0] == 0 and "0.25 days" in (tmp_path / "run.html").read_text(encoding="utf-8")
    assert cli("report", path, "--out", path)[0] == cli("export", path, "--out", path)[0] == 2
    assert cli("report", tmp_path / "run.html")[0] == cli("report", tmp_path / "none.h5")[0] == 2
    misnamed = path.rename(tmp_path / "result.html")
    assert cli("report", misnamed)[0] == 2 and misnamed.read_bytes() == before
