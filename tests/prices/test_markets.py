"""Markets' own tables, made up here."""

import json

import numpy as np
import pandas as pd
import pytest

from yieldengine.errors import InputError
from yieldengine.meters.read import read_meter
from yieldengine.prices import read_prices

CHICAGO = "America/Chicago"
CHANGES = ["2022-03-12", "2022-11-05"]
ERCOT = "Delivery Date,Hour Ending,Repeated Hour Flag,Settlement Point,Settlement Point Price"


@pytest.fixture
def write(tmp_path):
    def write(*lines):
        (tmp_path / "table.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / "table.csv"

    return write


def days(first, zone=CHICAGO, step="h"):
    stop = pd.Timestamp(first) + pd.Timedelta(days=3)
    return pd.date_range(first, stop, freq=step, tz=zone, inclusive="left")


def rows(index, stamp):
    return [f"{stamp(t)},{n + 10}" for n, t in enumerate(index)]


def check(series, index):
    assert series.index.tolist() == index.tolist()
    assert series.tolist() == [n + 10 for n in range(len(index))]


def flag(t):
    return "NY"[t.fold]


def period(t, step):
    return (t - t.normalize()) // pd.Timedelta(step) + 1


@pytest.mark.parametrize("first", CHANGES)
@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize(
    "form", ["new clock", "old clock", "middle", "counted", "from 1", "from 0", "minutes"]
)
def test_prices_and_meters_across_a_change_of_the_clock(write, form, minutes, first):
    step = pd.Timedelta(minutes=minutes)
    index = days(first, step=step)
    header, stamps, stamp = {
        "new clock": ("time", "end", lambda t: f"{t + step:%F %R}"),
        "old clock": ("time", None, lambda t: f"{t.tz_localize(None) + step:%F %R}"),
        "middle": ("time", "middle", lambda t: f"{t + step / 2:%F %T}"),
        "counted": ("date,period", None, lambda t: f"{t:%F},{period(t, step)}"),
        "from 1": ("date,hour,interval", None, lambda t: f"{t:%F},{t.hour + 1},{t.minute // minutes + 1}"),
        "from 0": ("date,hour,interval", None, lambda t: f"{t:%F},{t.hour + 1},{t.minute // minutes}"),
        "minutes": ("date,hour,minute", None, lambda t: f"{t:%F},{t.hour + 1},{t.minute + minutes}"),
    }[form]
    for label, read in (("price", lambda *a, **k: read_prices(*a, **k).series), ("net_mw", read_meter)):
        check(read(write(f"{header},{label}", *rows(index, stamp)), timezone=CHICAGO, stamps=stamps), index)


@pytest.mark.parametrize("first", CHANGES)
def test_ercot_in_any_order(write, first):
    index = days(first)
    hours = rows(index, lambda t: f"{t:%m/%d/%Y},{t.hour + 1:02}:00,{flag(t)},HB_PAN")
    check(read_prices(write(ERCOT, *hours[::2], *hours[1::2])).series, index)
    index = days(first, step="15min")
    header = "DeliveryDate,DeliveryHour,DeliveryInterval,DSTFlag,SettlementPointName,SettlementPointPrice"
    parts = rows(index, lambda t: f"{t:%m/%d/%Y},{t.hour + 1},{t.minute // 15 + 1},{flag(t)},HB_PAN")
    check(read_prices(write(header, *sorted(parts))).series, index)


@pytest.mark.parametrize(
    ("name", "zone", "header", "stamp"),
    [
        ("AEMO", "Etc/GMT-10", "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP",
         lambda t: f"SA1,{t + pd.Timedelta('30min'):%Y/%m/%d %T},900"),
        ("CAISO", "America/Los_Angeles", "INTERVALSTARTTIME_GMT,OPR_DT,OPR_HR,LMP_TYPE,MW",
         lambda t: f"{t.tz_convert('UTC'):%FT%T}-00:00,{t:%F},{t.hour + 1},LMP"),
        ("Elexon", "Europe/London", "StartTime,DataProvider,SettlementDate,SettlementPeriod,Price",
         lambda t: f"{t.tz_convert('UTC'):%FT%TZ},APXMIDP,{t:%F},{period(t, '30min')}"),
        ("Nord Pool", "Europe/Oslo", "Delivery Start (CET),Delivery End (CET),SE3 Price (EUR)",
         lambda t: f"{t:%d.%m.%Y %T},{t + pd.Timedelta('30min'):%d.%m.%Y %T}"),
        ("PJM", "America/New_York", "datetime_beginning_utc,datetime_beginning_ept,congestion_price_da,total_lmp_da",
         lambda t: f"{t.tz_convert('UTC'):%m/%d/%Y %I:%M:%S %p},{t:%m/%d/%Y %I:%M:%S %p},1"),
        ("SMARD", "Europe/Berlin", "Datum von,Datum bis,Österreich [€/MWh] Originalauflösungen",
         lambda t: f"{t:%d.%m.%Y %R},{t + pd.Timedelta('30min'):%d.%m.%Y %R}"),
    ],
)  # fmt: skip
def test_providers_need_no_option(write, name, zone, header, stamp):
    index = days("2022-10-29", zone, "30min")
    prices = read_prices(write(header, *rows(index, stamp)))
    check(prices.series, index)
    assert (prices.format, prices.start.hour) == (name, 0)
    check(read_prices(write(header, *rows(index, stamp)), timezone=zone).series, index)


@pytest.mark.parametrize("first", CHANGES)
def test_several_series_are_named_and_one_is_chosen(write, cli, first):
    index = days(first)
    west, north = (
        rows(index, lambda t, hub=hub: f"{t:%m/%d/%Y},{t.hour + 1:02}:00,{flag(t)},{hub}") for hub in "WN"
    )
    file = write(ERCOT, *west, *(f"{row}.5" for row in north))
    with pytest.raises(InputError, match=r"'Settlement Point' \(W, N\).*--price-where") as refusal:
        read_prices(file)
    assert "daylight" not in str(refusal.value)
    check(read_prices(file, where={"Settlement Point": "W"}).series, index)
    assert (
        json.loads(cli("prices", file, "--price-where", "Settlement Point=N", "--json")[1])["min_price"]
        == 10.5
    )


def test_sequences_of_different_steps(write):
    def sequence(number, step):
        def stamp(t):
            return f"{t:%d/%m/%Y %T} - {t + pd.Timedelta(step):%d/%m/%Y %T},BZN|AT,Sequence {number}"

        return rows(days("2024-05-20", "Europe/Vienna", step), stamp)

    file = write("MTU (CET/CEST),Area,Sequence,Price (EUR/MWh)", *sequence(1, "1h"), *sequence(2, "15min"))
    with pytest.raises(InputError, match="Sequence 1, Sequence 2"):
        read_prices(file)
    check(read_prices(file, where={"sequence": "Sequence 1"}).series, days("2024-05-20", "Europe/Vienna"))


def test_a_zero_for_the_skipped_hour_is_left_out_but_a_price_is_not(write):
    def day(first):
        return write(
            "fecha,hora,usd", f"2022-09-11,1,{first}", *(f"2022-09-11,{h},{h}" for h in range(2, 25))
        )

    prices = read_prices(day(0), timezone="America/Santiago")
    assert (prices.values.tolist(), prices.start.hour) == (list(range(2, 25)), 1)
    assert "has a zero" in " ".join(prices.notes)
    with pytest.raises(InputError, match="has 23 hours"):
        read_prices(day(7), timezone="America/Santiago")


@pytest.mark.parametrize(("unit", "factor"), [("EUR/MWh", 1), ("Cent/kWh", 10)])
@pytest.mark.parametrize(("date", "count"), [("02/05/2009", 24), ("30/10/2022", 25), ("02/11/2025", 96)])
def test_omie_report(write, date, count, unit, factor):
    numbers = range(1, count + 1)
    file = write(
        f"OMIE - Mercado de electricidad;Fecha Emisión :01/01/2009 - 13:00;;{date};Precio del mercado diario;;",
        ";" + ";".join(map(str, numbers)),
        f"Precio marginal en el sistema español ({unit});" + "".join(f" {n},50;" for n in numbers),
        f"Precio marginal en el sistema portugués ({unit});" + "".join(f" {n},25;" for n in numbers),
    )
    prices = read_prices(file)
    assert (prices.values.tolist(), f"{prices.start:%d/%m/%Y}") == (
        [(n + 0.5) * factor for n in numbers],
        date,
    )
    assert read_prices(file, column="Portugal").values[0] == 1.25 * factor


def test_multipliers_need_a_base_price(write, cli):
    file = write(*map(str, np.tile([0.5, 1.5], 4380)))
    with pytest.raises(InputError, match="--price-base"):
        read_prices(file)
    assert json.loads(cli("prices", file, "--price-base", "70", "--json")[1])["mean_price"] == 70
    assert read_prices(file, unit="EUR/MWh").mean_price == 1


@pytest.mark.parametrize(("read", "flags"), [(read_prices, "--price-"), (read_meter, "--meter-")])
def test_all_that_is_lacking_is_told_at_once(write, read, flags):
    lines = [f"01/02/2024 0{h}:00,{node},{h}.5,{h}.7" for h in range(6) for node in "AB"]
    with pytest.raises(InputError) as refusal:
        read(write("time,node,one,other", *lines))
    assert all(flags + name in str(refusal.value) for name in ("column", "timezone", "dayfirst", "where"))


def test_a_repeated_row_is_not_blamed_on_daylight_saving(write):
    lines = [f"2024-06-12 {h}:00Z,{n}" for n, h in enumerate((10, 11, 11, 12), 5)]
    with pytest.raises(InputError, match=r"remove one of the rows\.$"):
        read_prices(write("time,price", *lines))


def test_a_meter_beside_its_name(write):
    index = days("2022-06-01")
    main, spare = (rows(index, lambda t, name=name: f"{t.isoformat()},{name}") for name in ("Main", "Spare"))
    check(read_meter(write("time,meter,Net energy (MWh)", *main)), index)
    file = write("time,meter,Net energy (MWh)", *main, *(f"{row}.5" for row in spare))
    with pytest.raises(InputError, match='--meter-where "meter=Main"'):
        read_meter(file)
    check(read_meter(file, where={"meter": "Main"}, column="3"), index)
    months = write("month,meter,MWh", "2022-01,A,1", "2022-01,B,2", "2022-02,A,3", "2022-02,B,4")
    with pytest.raises(InputError, match="--meter-where"):
        read_meter(months)
    assert read_meter(months, where={"meter": "B"}).tolist() == [2, 4]


@pytest.mark.parametrize("header", ["date,hour", "time"])
def test_a_tariff_period_does_not_divide_the_hour(write, header):
    index = days("2022-06-01")
    lines = rows(
        index,
        lambda t: (f"{t:%F %R}" if header == "time" else f"{t:%F},{t.hour + 1}") + f",{t.hour // 4 + 1}",
    )
    check(read_meter(write(f"{header},period,net_mw", *lines), timezone=CHICAGO), index)


def test_a_spoilt_column_is_not_passed_over_for_another(write):
    lines = [f"2024-06-12 1{h}:00Z,{h} MWh,1" for h in range(4)]
    with pytest.raises(InputError, match="is not a number"):
        read_meter(write("time,net_mwh,own_use_mwh", *lines))
