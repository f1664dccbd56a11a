from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from yieldengine.errors import InputError
from yieldengine.weather import Location, check_against_sun

SITE = {"latitude": 36.1, "longitude": -79.95, "elevation_m": 273}


def test_naive_stamps_need_a_zone(read, days):
    naive = days.tz_localize(None)
    with pytest.raises(InputError, match=r"timezone= \(--timezone\)"):
        read(naive)
    assert read(naive, timezone=-5).start == read(naive.rename_axis("time_start_est")).start == days.index[0]
    assert read("Time zone: UTC-5\n" + naive.to_csv()).start == days.index[0]


@pytest.mark.parametrize(("minutes", "stamps"), [(0, "start"), (30, "middle"), (60, "end")])
def test_stamps_show_what_they_mark(read, days, minutes, stamps):
    weather = read(days.shift(minutes, freq="min"))
    assert (weather.start, weather.stamps, weather.sun_offset_s) == (days.index[0], stamps, 0)
    assert any("--stamps" in note for note in weather.notes)
    assert any("not annual" in note for note in weather.notes)


def test_stated_conventions(read, days):
    assert read(days[3:].rename_axis("PeriodEnd")).start == days.index[2]
    weather = read(days.shift(10, freq="min"), stamps="instant")
    assert (weather.start, weather.sun_offset_s) == (days.index[0], -1200)


@pytest.mark.parametrize("zone", ["Europe/Paris", "Asia/Kolkata"])
def test_utc_starts_shown_in_another_zone_stay_starts(read, year, zone):
    utc = year.tz_convert("UTC")["2001-01-02":"2001-01-09"]
    assert read(utc.tz_convert(zone)).start == utc.index[0]


def test_hours_1_to_24_and_minute_60(read, days):
    table = days.assign(date=days.index.date, hour=days.index.hour + 1)
    for frame in (table, table.assign(minute=60), table.assign(minute=30)):
        assert read(frame.to_csv(index=False), timezone=-5).start == days.index[0]


def test_daylight_saving(read, year):
    civil = year.tz_convert("America/New_York")
    for weather in (read(civil), read(civil.tz_localize(None), timezone="America/New_York", **SITE)):
        assert weather.start == year.index[0]
        np.testing.assert_array_equal(weather.columns["temp_air"], year["temp_air"])
    with pytest.raises(InputError, match="daylight saving"):
        read(civil.tz_localize(None), timezone=-5)
    with pytest.raises(InputError, match="does not exist in America/New_York"):
        read(year.tz_localize(None), timezone="America/New_York")
    tidied = civil.tz_localize(None)
    with pytest.raises(InputError, match="daylight saving"):
        read(tidied[~tidied.index.duplicated()], timezone=-5, **SITE)


def test_leap_years(read, year):
    leap = pd.concat([year, year[:24]]).set_axis(pd.date_range("2016", periods=8784, freq="h", tz="UTC"))
    kept = read(leap)
    assert (len(kept), kept.typical, kept.start.year) == (8784, False, 2016)
    lacking = read(leap.drop(leap.loc["2016-02-29"].index))
    assert (len(lacking), lacking.typical, lacking.start.year, lacking.repairs) == (8760, True, 2001, ())


def test_several_years(read, year):
    weather = read(pd.concat([year, year.shift(365, freq="D")]))
    assert (weather.days, weather.whole_year, weather.typical) == (730, False, False)
    with pytest.raises(InputError, match="no rows from 2002-01-01 00:00 to 2003-01-01 00:00"):
        read(pd.concat([year, year.shift(730, freq="D")]))


def test_order_and_duplicates(read, days):
    weather = read(pd.concat([days, days[:3]])[::-1])
    np.testing.assert_array_equal(weather.columns["dni"], days["dni"])
    assert ("duplicate", 3) in [(repair.kind, repair.count) for repair in weather.repairs]
    with pytest.raises(InputError, match="line 482: repeats the interval from 2001-04-01 00:00"):
        read(pd.concat([days, days[:1] + 1]))


def test_steps(read, days):
    assert read(days.resample("15min").ffill()).step_minutes == 15
    with pytest.raises(InputError, match="180 minutes apart"):
        read(days[::3])
    with pytest.raises(InputError, match="line 7: 2001-04-01 05:10 is off the 60-minute step"):
        read(days.rename({days.index[5]: days.index[5] + pd.Timedelta(minutes=10)}))


@pytest.mark.parametrize("hours", [-5, -1, 1, 2])
def test_a_shifted_clock_is_caught_and_the_mend_works(read, year, hours):
    shifted = year.shift(hours, freq="h")
    with pytest.raises(InputError, match=f"shift_minutes={-60 * hours} "):
        read(shifted, stamps="start", **SITE)
    assert read(shifted, stamps="start", shift_minutes=-60 * hours, **SITE).start == year.index[0]
    waived = read(shifted, stamps="start", check_sun=False, **SITE)
    check_against_sun(waived, waived.site)


def test_wrong_signs(greensboro):
    with pytest.raises(InputError, match="longitude's sign"):
        check_against_sun(greensboro, Location(36.1, 79.95))
    with pytest.raises(InputError, match="latitude's sign"):
        check_against_sun(greensboro, Location(-36.1, -79.95))


def test_what_fits_no_shift_better_passes(greensboro):
    hour = np.arange(8760) % 24
    made_up = [
        0 * hour,
        0 * hour + 800,
        900 * ((hour >= 6) & (hour < 18)),
        900 * ((hour >= 8) & (hour <= 16)),
    ]
    for dni in made_up:
        check_against_sun(greensboro.with_columns(dni=dni), greensboro.site)
    for first in range(0, 8600, 97):
        check_against_sun(greensboro.rows(first, first + 100), greensboro.site)
    check_against_sun(replace(greensboro.rows(0, 48), sun_offset_s=9000), greensboro.site)


def test_site_keywords(read, days):
    assert read(days).site is None
    assert read(days, latitude=36.1, longitude=-79.95, altitude=273).site == Location(**SITE)
    assert read("Latitude: 36.1 N\nLongitude: 79.95° W\n" + days.to_csv()).site == Location(36.1, -79.95)
    with pytest.raises(InputError, match="--longitude"):
        read(days, latitude=36.1)
    with pytest.raises(InputError, match="from -90 to 90"):
        read(days, latitude=136.1, longitude=0)


@pytest.mark.parametrize("first", ["2021-03-12", "2021-11-05"])
def test_hours_counted_from_midnight_on_days_of_23_and_25_hours(read, first):
    zone = "America/New_York"
    index = pd.date_range(
        first, pd.Timestamp(first) + pd.Timedelta(days=4), freq="h", tz=zone, inclusive="left"
    )
    table = pd.DataFrame(
        {"date": index.date, "dni": 0.0, "temp_air": np.arange(len(index)) / 10, "wind_speed": 1.0}
    )
    table.insert(1, "hour", table.groupby("date").cumcount() + 1)
    weather = read(table.to_csv(index=False), timezone=zone)
    assert weather.start == index[0] and weather.columns["temp_air"].tolist() == table.temp_air.tolist()
