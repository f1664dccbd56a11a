from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from yieldengine.errors import InputError
from yieldengine.prices import align_prices, read_prices
from yieldengine.reading import parse_timezone
from yieldengine.weather import Location


def code(times):
    """A price that spells its own year, month, day and hour."""
    return np.asarray(times.year * 1e6 + times.month * 1e4 + times.day * 100 + times.hour, dtype=float)


def market(first, stop, zone="Europe/Madrid", standard="UTC+1"):
    index = pd.date_range(first, stop, freq="h", tz=zone, inclusive="left")
    return read_prices(pd.Series(code(index.tz_convert(parse_timezone(standard))), index))


def steps(first, stop, zone="UTC", longitude=-3.0, typical=False, step="h"):
    edges = pd.date_range(first, stop, freq=step, tz=parse_timezone(zone))
    return SimpleNamespace(
        edges_s=edges.as_unit("s").asi8.astype(float),
        index=edges[:-1],
        site=Location(37, longitude),
        local_timezone=edges.tz,
        typical=typical,
        months=(f"{edges[0]:%Y-%m}", f"{edges[-2]:%Y-%m}"),
    )


def at(aligned, timeline, time):
    return aligned.values[timeline.index.get_loc(time)]


def test_real_time():
    timeline = steps("2024-01-01", "2025-01-01")
    aligned = align_prices(market("2023-01-01", "2026-01-01"), timeline)
    assert aligned.alignment == "real time"
    assert (aligned.values == code(timeline.index + pd.Timedelta(hours=1))).all()


def test_steps_take_means():
    aligned = align_prices(
        market("2024-01-01", "2024-02-01"), steps("2024-01-05", "2024-01-05 03:00", step="90min")
    )
    assert aligned.values - 2024010500 == pytest.approx([4 / 3, 8 / 3])


def test_near_site_keeps_true_time_and_wraps_and_repeats_28_february():
    timeline = steps("2016-01-01", "2017-01-01")
    aligned = align_prices(market("2017-01-01", "2018-01-01"), timeline)
    assert (aligned.alignment, str(aligned.timezone)) == (
        "calendar date: 2017 prices on 2016 weather",
        "Europe/Madrid",
    )
    assert at(aligned, timeline, "2016-07-01 12:00") == 2017070113
    assert at(aligned, timeline, "2016-02-29 12:00") == 2017022813
    assert aligned.values[-1] == 2017010100
    assert "28th" in aligned.notes[0]


@pytest.mark.parametrize(("zone", "noon"), [("UTC-8", "12:00"), ("UTC", "20:00")])
def test_far_site_takes_midday_prices_at_midday(zone, noon):
    timeline = steps("2001-01-01", "2002-01-01", zone, -116.8, typical=True)
    aligned = align_prices(market("2023-01-01", "2025-03-01"), timeline)
    assert at(aligned, timeline, f"2001-03-01 {noon}") == 2024030112
    assert at(aligned, timeline, f"2001-07-01 {noon}") == 2024070112
    assert str(aligned.timezone) == "UTC-08:00"
    assert "standard time" in aligned.alignment
    assert "left out" in aligned.notes[0]
    assert "--price-year" in aligned.notes[-1]


def test_utc_prices_at_a_far_site_need_the_markets_clock():
    timeline = steps("2001-03-01", "2001-04-01", "UTC-8", -116.8, typical=True)
    prices = market("2023-01-01", "2024-01-01", "UTC", "UTC-8")
    with pytest.raises(InputError, match="--market-timezone"):
        align_prices(prices, timeline)
    aligned = align_prices(read_prices(prices.series, market_timezone="America/Los_Angeles"), timeline)
    assert aligned.values[12] == 2023030112


def test_bare_column_follows_the_site_through_several_years():
    prices, timeline = read_prices(pd.Series(np.arange(8760) + 0.5)), steps("2010", "2012", "UTC-7", -111)
    assert (align_prices(prices, timeline).values == np.tile(prices.values, 2)).all()
    with pytest.raises(InputError, match="typical year"):
        align_prices(prices, timeline, "real_time")


def test_a_year_from_july_and_a_southern_year_cover_a_typical_year():
    timeline = steps("2001", "2002", "UTC+1", typical=True)
    aligned = align_prices(market("2021-07-01", "2022-07-01"), timeline)
    assert (aligned.values % 1e6 == code(timeline.index) % 1e6).all()
    assert "2021/2022" in aligned.alignment
    timeline = steps("2001", "2002", "UTC+10", 147, typical=True)
    aligned = align_prices(market("2021", "2022", "Australia/Sydney", "UTC+10"), timeline)
    assert (aligned.values % 1e6 == code(timeline.index) % 1e6).all()


@pytest.mark.parametrize("year", [2024, 2020])
def test_missing_prices_are_an_error_only_where_needed(year):
    prices = market("2024-01-01", "2024-10-04")
    assert align_prices(prices, steps(f"{year}-06-01", f"{year}-07-01")).values[0] == 2024060101
    with pytest.raises(InputError, match="on 2024-10-04 to 2024-12-31;"):
        align_prices(prices, steps(f"{year}", f"{year + 1}", "UTC+1"))
