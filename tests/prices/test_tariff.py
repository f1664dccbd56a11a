from dataclasses import replace

import pytest

import yieldengine as ye
from tests.support import made_weather


def test_seasons_weekends_and_holidays(tower):
    case = tower.with_values(
        {"market.tariff.holidays": ["05-01", "2020-07-07"], "market.tariff.seasons.0.holiday": [["00:00", 1]]}
    )
    price = ye.simulate(case, made_weather(366, start="2020-01-01")).series.price
    expected = {
        "2020-01-06 17:00": 160, "2020-01-06 16:50": 100, "2020-01-05 17:00": 100, "2020-02-29 12:00": 70,
        "2020-03-31 12:00": 100, "2020-04-01 12:00": 160, "2020-05-01 12:00": 1, "2020-07-07 12:00": 1,
        "2020-12-31 20:50": 160,
    }  # fmt: skip
    assert {time: price[time] for time in expected} == expected


def test_the_tariff_keeps_the_local_clock_with_daylight_saving(tower):
    weather = replace(made_weather(240, start="2021-01-01"), local_timezone="Europe/Madrid")
    price = ye.simulate(tower, weather).series.price
    assert (price["2021-01-04 15:50"], price["2021-01-04 16:00"]) == (100, 160)
    assert (price["2021-07-05 09:50"], price["2021-07-05 10:00"]) == (100, 160)
    indian = ye.simulate(tower.with_values({"market.tariff.timezone": "UTC+05:30"}), weather).series.price
    assert (indian["2021-01-04 11:20"], indian["2021-01-04 11:30"]) == (100, 160)


def test_revenue_is_sales_less_purchases(tower, greensboro):
    result = ye.simulate(tower.with_values({"market.purchase_price": 200}), greensboro)
    net, price = result.series.net_mw / 6, result.series.price
    assert result.summary["revenue"] == pytest.approx(
        (net.clip(lower=0) * price + net.clip(upper=0) * 200).sum()
    )
    assert "revenue" not in ye.simulate(tower.with_values({"market.tariff": None}), greensboro).summary
