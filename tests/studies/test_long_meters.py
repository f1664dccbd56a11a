"""Daily and monthly meters, coverage, and the figures beside the verdict."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import yieldengine as ye
from tests.support import made_weather

WEATHER = made_weather(75, start="2020-01-01", rng=np.random.default_rng(2))  # to 15 March of a leap year


@pytest.fixture(scope="module")
def plant(tower):
    return tower.with_values({"simulation.step_minutes": 60})


@pytest.fixture(scope="module")
def model(plant):
    return ye.simulate(plant, WEATHER).series.net_mw


@pytest.fixture
def read(tmp_path):
    def meter(text, **options):
        (tmp_path / "meter.csv").write_text(text.replace("|", "\n") + "\n")
        return ye.read_meter(tmp_path / "meter.csv", **options)

    return meter


@pytest.mark.parametrize(
    "text",
    [
        "month,net_mwh|2012-01,1500|2012-02,2500|2012-04,40",
        "Year,Month,Net (GWh)|2012,1,1.5|2012,2,2.5|2012,3,|2012,4,0.04",
        "Año;Mes;kWh|2012;enero;1500000|2012;febrero;2500000|2012;abril;40000",
        "Plant report|Month,Net MW-h|Apr 2012,40|February 2012,2500|Jan 2012,1500",
        "Month,megawatthours|Jan-12,1500|Feb-12,2500|Apr-12,40",
        "month,MWh|Dec 2011,|Jan 2012,1500|Feb 2012,2500|Apr 2012,40|Total,4040",
        "YYYYMM,MWh|201201,1500|201202,2500|201204,40",
        "Monat;MWh|01/2012;1500|02/2012;2500|04/2012;40",
        "date,net|,MWh|2012-01-31,1500|2012-02-29,2500|2012-04-30,40",
        "time,net_mwh|2012-01-31 23:59:59,1500|2012-02-29 23:59:59,2500|2012-04-30 23:59:59,40",
        "time,net_mwh|2012-01-31 24:00,1500|2012-02-29 24:00,2500|2012-04-30 24:00,40",
        "Period end,net_mwh|2012-02-01,1500|2012-03-01,2500|2012-05-01,40",
        "date (dd/mm/yyyy),net_mwh|01/01/2012,1500|01/02/2012,2500|01/04/2012,40",
        "from,to,MWh|2012-01-01,2012-01-31,1500|2012-02-01,2012-02-29,2500|2012-04-01,2012-04-30,40",
    ],
)
def test_months_as_people_write_them(read, text):
    meter = read(text).dropna()
    assert meter.name == "meter_mwh"
    assert meter.rename(str).to_dict() == pytest.approx({"2012-01": 1500, "2012-02": 2500, "2012-04": 40})


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("date,MW|2012-02-28,5|2012-02-29,6", {}),
        ("year,month,day,kW|2012,2,28,5000|2012,2,29,6000", {}),
        ("year,doy,MW|2012,59,5|2012,60,6", {}),
        ("date,time,MW|28/02/2012,00:00,5|29/02/2012,00:00,6", {}),
        ("date,time,MW|28/02/2012,24:00,5|29/02/2012,24:00,6", {}),
        ("time,MW|2012-02-29 00:00,5|2012-03-01 00:00,6", {"stamps": "end"}),
        ("time,MW|2012-02-27T22:00Z,5|2012-02-28T22:00Z,6", {"timezone": "UTC+2"}),
    ],
)
def test_days_as_people_write_them(read, text, options):
    meter = read(text, **options)
    assert (meter.name, meter.rename(str).to_dict()) == ("meter_mw", {"2012-02-28": 5, "2012-02-29": 6})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,MWh|01/01/2012,1|01/02/2012,2|01/03/2012,3", "--meter-dayfirst"),
        ("date,MWh|2012-01-01,1|2012-04-01,2|2012-07-01,3", "--meter-period"),
        ("date,MWh|2012-01-02,1|2012-01-09,2", "--meter-period"),
        ("date,MWh|2012-01-15,1|2012-02-15,2", "--meter-period"),
        (
            "from,to,MWh|2012-01-01,2012-01-31,1|2012-02-01,2012-02-20,2",
            "line 3.*whole day or calendar month",
        ),
        ("month,MWh|2012-01,1|2012-01,2", "line 3: repeats 2012-01"),
        ("month,MWh|2012-01,about 1|2012-02,2", "line 2.*not a number"),
        ("month,MWh|Jan 2012,1|Feb 2012,see text", "line 3.*not a number"),
        ("month,MWh|2012-01,1|2012-13,2", "line 3"),
        ("month,MWh|2012-01,1|2012-02,-9999", "no reading"),
        ("month,thousand MWh|2012-01,1|2012-02,2", "plain unit"),
        ("month,MWh/day|2012-01,1|2012-02,2", "plain unit"),
        ("day,MWh|Jan-11,1|Jan-12,2", "day or a month"),
        ("time,MWh|2012-01-01 06:00,1|2012-01-02 06:00,2", "midnight"),
    ],
)
def test_a_doubtful_file_is_refused(read, text, message):
    with pytest.raises(ye.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "form",
    [
        lambda m: m.resample("MS").mean(),
        lambda m: m.resample("ME").sum().rename("net_mwh"),
        lambda m: 1000 * m.tz_localize(None).resample("MS").sum().to_period().rename("kWh"),
        lambda m: m.groupby([m.index.year, m.index.month]).mean(),
        lambda m: m.groupby(m.index.strftime("%b %Y")).sum().rename("MWh"),
    ],
)
def test_a_month_with_part_of_its_weather_is_left_out(plant, model, form):
    study = ye.acceptance(plant, WEATHER, 0.9 * form(model))
    found = study.summary
    assert (found["ratio"], found["expected_mwh"]) == pytest.approx((0.9, model[:"2020-02"].sum()))
    assert (found["compared_h"], found["missing_h"]) == (60 * 24, 15 * 24)
    assert study["meter"].status.tolist() == ["compared", "compared", "partial"]
    assert any("only part of each: 2020-03" in note for note in study.notes)


def test_days_keep_the_sites_clock_through_daylight_saving(plant, model, tmp_path):
    weather = replace(WEATHER, local_timezone="America/New_York")
    local = model.tz_convert("America/New_York")
    days = local.groupby(local.index.date).sum().rename("net_mwh")
    study = ye.acceptance(plant, weather, days, exclusions=[("2020-02-02", "2020-02-02")])
    assert study.summary["ratio"] == pytest.approx(1) and study.summary["excluded_h"] == 24
    assert study["daily"].compared_h["2020-03-08"] == 23
    assert study["daily"].index[[0, -1]].tolist() == ["2020-01-01", "2020-03-14"]
    assert any("from the site's solar time" in note for note in study.notes)
    study.save(tmp_path / "days.h5")
    assert ye.verify(tmp_path / "days.h5").differences == ()


def test_a_little_filled_weather_is_borne_in_a_month_and_said(plant, model):
    filled = np.zeros(len(WEATHER))
    filled[:7] = filled[800:808] = 1
    parts = [WEATHER.with_columns(filled=filled).rows(0, 1000), WEATHER.rows(1000)]
    study = ye.acceptance(plant, parts, model.resample("MS").mean())
    assert study["monthly"].ratio.to_dict() == pytest.approx({"2020-01": 1})
    assert "filled in: 2020-02" in " ".join(study.notes) and "though 7 h" in " ".join(study.notes)


def test_several_years_with_breaks(plant, tmp_path):
    case = plant.with_values({"service.degradation_per_year": 0.1})
    years = [
        made_weather(days, start=f"{year}-01-01") for year, days in ((2012, 31), (2008, 31), (2010, 365))
    ]
    aged = ye.simulate(case.with_values({"service.year": 5}), years[0]).summary["net_mwh"]
    meter = pd.Series({"2008-01": 30_000, "2009-01": 1.0, "2012-01": aged}, name="net_mwh")
    study = ye.acceptance(case, years, meter)
    assert study["yearly"].ratio["2012"] == pytest.approx(1) and study.summary["coverage"] == 1
    assert "no meter reading" in " ".join(study.notes) and study.summary["outside_h"] == 744
    study.save(tmp_path / "years.h5")
    assert ye.verify(tmp_path / "years.h5").differences == ()
    page = ye.write_report(replace(study, run=None), tmp_path / "page.html").read_text()
    assert "compared months side by side" in page and "does not claim to comply" in page
    with pytest.raises(ye.InputError, match="overlap"):
        ye.acceptance(case, years * 2, meter)
    with pytest.raises(ye.InputError, match="different sites"):
        ye.acceptance(case, [years[0], replace(years[1], site=replace(years[1].site, latitude=33))], meter)


def test_little_coverage_is_said_first(plant, model, tmp_path):
    study = ye.acceptance(plant, WEATHER, model[model.idxmax() :].head(3))
    assert next(iter(study.summary.values())) == study.notes[0]
    assert "only 3 of its period's 1,800 hours" in study.notes[0]
    page = ye.write_report(replace(study, run=None), tmp_path / "page.html").read_text()
    assert page.index("only 3 of its") < page.index("Verdict")
    assert "1,752 more with no weather" in ye.acceptance(plant, WEATHER.rows(0, 48), model).notes[0]
    assert ye.acceptance(plant, WEATHER, model).summary["coverage_warning"] == ""


def test_a_stopped_tracker_is_a_warning_until_it_is_excluded(plant):
    clear = made_weather(31, start="2020-01-01")
    dni = clear.columns["dni"] * (clear.index.day != 9)
    weather, meter = (
        clear.with_columns(dni=dni, ghi=clear.columns["dni"]),
        ye.simulate(plant, clear).series.net_mw,
    )
    study = ye.acceptance(plant, weather, meter)
    assert study.summary["ratio"] > 1.02 and "2020-01-09. That flatters" in study.notes[0]
    agreed = [("2020-01-09", "2020-01-09")]
    assert ye.acceptance(plant, weather, meter, exclusions=agreed).summary["weather_warning"] == ""


def test_the_balance_by_hand(cli, andasol, tmp_path):
    weather, gas = made_weather(4), {"max_heat_mw": 60, "max_share": 1}
    case = andasol.with_values({"backup": gas, "grid.availability": 1})
    run = ye.simulate(case, weather)
    total, days = run.summary, run.series.resample("D").mean()
    found = ye.acceptance(case, weather, 0.9 * days.net_mw).summary
    assert found["solar_available_mwh"] == pytest.approx(475_438 * weather.dni_kwh_m2 / 1000, rel=1e-3)
    assert found["expected_consumption_mwh"] == pytest.approx(total["gross_mwh"] - total["net_mwh"])
    assert (
        found["expected_non_solar_mwh"] == pytest.approx(total["gas_heat_mwh"]) and total["gas_heat_mwh"] > 0
    )
    heat = total["sunlight_mwh"] + total["gas_heat_mwh"]
    assert found["metered_net_efficiency"] == pytest.approx(0.9 * total["net_mwh"] / heat)

    table = pd.DataFrame({"gross_mwh": 800, "own MWh": 100, "gas kWh": 50_000}, days.index)
    table.to_csv(tmp_path / "meter.csv")
    weather.data.to_csv(tmp_path / "weather.csv")
    found = json.loads(
        cli(
            *[
                "acceptance",
                "andasol",
                "--weather",
                tmp_path / "weather.csv",
                "--meter",
                tmp_path / "meter.csv",
            ],
            *[
                "--latitude",
                31.03,
                "--longitude",
                0,
                "--quantity",
                "gross",
                "--json",
                "--out",
                tmp_path / "a.h5",
            ],
            *[
                "--consumption-column",
                "own MWh",
                "--non-solar-column",
                "gas kWh",
                "--meter-uncertainty",
                0.01,
            ],
        )[1]
    )
    assert found["metered_net_efficiency"] == pytest.approx(2800 / (found["solar_available_mwh"] + 200))
    assert found["ratio_uncertainty"] == pytest.approx(0.01 * found["ratio"])
    assert ye.verify(tmp_path / "a.h5").differences == ()


def test_the_stated_uncertainty_is_the_scatter_of_the_ratio(plant):
    case, weather = plant.with_values({"storage.capacity_mwh": 0}), made_weather(5)
    meter = 0.975 * ye.simulate(case, weather).series.net_mw
    study = ye.acceptance(case, weather, meter, dni_uncertainty=0.03, meter_uncertainty=0.002)
    ratios = [
        meter.sum()
        * reads
        / ye.simulate(case, weather.scaled_to(weather.dni_kwh_m2 * sun)).summary["net_mwh"]
        for sun in (0.97, 1.03)
        for reads in (0.998, 1.002)
    ]
    assert study.summary["ratio_uncertainty"] == pytest.approx(np.std(ratios), rel=0.02)
    assert study.summary["dni_sensitivity"] < 0.5  # a plant without a tank clips a clear day
    assert study.summary["passed"] and "could turn the verdict" in study.notes[0]
    with pytest.raises(ye.InputError, match="fraction"):
        ye.acceptance(case, weather, meter, dni_uncertainty=2)


def test_nevada_solar_one(cli, data_dir):
    path = data_dir / "plants/nevada_solar_one_monthly.csv"
    code, out, _ = cli(
        *[
            "acceptance",
            "andasol",
            "--weather",
            data_dir / "weather/las_vegas_years",
            "--meter",
            path,
            "--json",
        ],
        *["--latitude", 36.107, "--longitude", -115.143, "--set", "simulation.step_minutes=60"],
    )
    found = json.loads(out)
    assert code == 0 and found["metered_mwh"] == pytest.approx(pd.read_csv(path).net_mwh.sum())
    assert found["compared_h"] == found["period_h"] == 24 * (366 + 365 + 366)
