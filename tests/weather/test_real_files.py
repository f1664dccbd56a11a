import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pvlib import iotools

import yieldengine as ye
from yieldengine.errors import InputError
from yieldengine.weather import Location, check_against_sun, read_weather, read_weather_years

LAS_VEGAS = Location(36.107, -115.143, 615)
ASTE = Location(39.1, -3.16, 651)


@pytest.mark.parametrize(
    ("name", "dni", "start", "rows", "stamps", "sun_offset_s"),
    [
        ("weather/daggett_tmy.csv", 2798.6, "2001-01-01T00:00:00-08:00", 8760, "middle", 0),
        ("weather/tucson_tmy.csv", 2687.9, "2001-01-01T00:00:00-07:00", 8760, "middle", 0),
        ("weather/south_africa_2018_utc.csv", 2983.9, "2018-01-01T00:00:00+00:00", 8760, "middle", 0),
        ("weather/nsrdb_psm4_2023_30min.csv", 2268.3, "2023-01-01T00:00:00-07:00", 17520, "instant", -900),
        ("weather/pvgis_tmy.csv", 1591.6, "2001-01-01T00:00:00+00:00", 8760, "instant", -1166.04),
        ("weather/pvgis_tmy.json", 1591.6, "2001-01-01T00:00:00+00:00", 8760, "instant", -1166.04),
        ("weather/pvgis_tmy.epw", 1591.6, "2001-01-01T00:00:00+00:00", 8760, "end", -1166.04),
        ("plants/aste1b_2016_weather.csv", 2083.8, "2016-01-01T00:00:00+00:00", 8784, "start", 0),
        ("plants/aste1b_2016_weather_sam.csv", 2081.0, "2001-01-01T00:00:00+00:00", 8760, "start", 0),
    ],
)
def test_totals_and_clocks(data_dir, name, dni, start, rows, stamps, sun_offset_s):
    weather = read_weather(data_dir / name)
    assert weather.dni_kwh_m2 == pytest.approx(dni, abs=0.05)
    assert (weather.start.isoformat(), len(weather), weather.stamps) == (start, rows, stamps)
    assert weather.sun_offset_s == sun_offset_s
    assert weather.typical == start.startswith("2001")
    assert weather.local_timezone == ("UTC+02:00" if "africa" in name else None)
    assert not weather.repairs
    for hours in (-1, 1):
        shifted = replace(weather, start=weather.start + pd.Timedelta(hours=hours))
        with pytest.raises(InputError, match=f"shift_minutes={-60 * hours} "):
            check_against_sun(shifted, weather.site or ASTE)


@pytest.mark.parametrize(
    ("name", "reader"),
    [("nsrdb_psm4_2023_30min.csv", iotools.read_nsrdb_psm4), ("pvgis_tmy.csv", iotools.read_pvgis_tmy)],
)
def test_agrees_with_pvlib(data_dir, name, reader):
    ours = read_weather(data_dir / "weather" / name)
    theirs = read_weather(reader(data_dir / "weather" / name))
    assert (ours.start, ours.site, ours.sun_offset_s) == (theirs.start, theirs.site, theirs.sun_offset_s)
    for column, values in ours.columns.items():
        np.testing.assert_allclose(values, theirs.columns[column])


def test_measured_minutes(data_dir):
    weather = read_weather(data_dir / "weather/las_vegas_2010_1min.csv.gz")
    assert (len(weather), weather.site, round(weather.dni_kwh_m2)) == (525_600, None, 2566)
    counts = {(repair.kind, repair.column): repair.count for repair in weather.repairs}
    assert (counts["sentinel", "temp_air"], counts["impossible", "dni"]) == (41, 7)
    check_against_sun(weather, LAS_VEGAS)


def test_measured_years(data_dir, tmp_path):
    folder = data_dir / "weather/las_vegas_years"
    years = {weather.start.year: weather for weather in read_weather_years(folder, **vars(LAS_VEGAS))}
    totals = [round(weather.dni_kwh_m2) for weather in years.values()]
    assert (len(totals), min(totals), max(totals)) == (10, 2465, 2668)
    assert [(r.column, r.count) for r in years[2014].repairs] == [("temp_air", 23)]
    assert any(note.startswith("15 day(s)") for note in years[2012].notes)
    with pytest.raises(InputError, match=r"2012\.csv ends at 2013-01-01"):
        read_weather(folder)
    for name in ("2007.csv", "2008.csv"):
        shutil.copy(folder / name, tmp_path)
    assert read_weather(tmp_path).dni_kwh_m2 == pytest.approx(years[2007].dni_kwh_m2 + years[2008].dni_kwh_m2)


def net_mwh(tower, weather):
    return ye.simulate(tower, weather).summary["net_mwh"]


def test_three_pvgis_formats_give_one_yield(data_dir, tower):
    found = [
        net_mwh(tower, read_weather(data_dir / f"weather/pvgis_tmy.{kind}"))
        for kind in ("csv", "json", "epw")
    ]
    assert found == pytest.approx([found[0]] * 3, rel=1e-3)


def test_utc_and_local_time_give_one_yield(data_dir, tower, tmp_path):
    utc = read_weather(data_dir / "weather/south_africa_2018_utc.csv")
    utc.data.tz_convert("Africa/Johannesburg").tz_localize(None).to_csv(tmp_path / "local.csv")
    local = read_weather(tmp_path / "local.csv", timezone="UTC+2", **vars(utc.site))
    assert net_mwh(tower, local) == pytest.approx(net_mwh(tower, utc), rel=1e-9)


@pytest.mark.parametrize("name", ["daggett_tmy.csv", "pvgis_tmy.csv", "pvgis_tmy.json", "pvgis_tmy.epw"])
def test_a_providers_file_that_is_cut_off_is_refused(data_dir, tmp_path, name):
    whole = (data_dir / "weather" / name).read_bytes()
    for length in np.random.default_rng(0).integers(1, len(whole) * 0.99, 6):
        (tmp_path / name).write_bytes(whole[:length])
        with pytest.raises(InputError):
            read_weather(tmp_path / name)
