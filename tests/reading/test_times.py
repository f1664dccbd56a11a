"""What a table says of its times, and what is refused because it could be read in two ways."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

import yieldengine as ye
from tests.reading.test_every_form import KINDS, ZONE, check, days, truth, utc, written
from yieldengine.reading import read_cells
from yieldengine.reading.zones import zone_in_label

SUMMER = truth(days("2023-06-14"))
NOT_WEATHER = [kind for kind in KINDS if kind != "weather"]


def table(folder, header, cells, series=SUMMER, title=""):
    return written(folder, header, [f"{cells(t)},{value}" for t, value in series.items()], title)


def codes(notes):
    return [note.code for note in notes]


@pytest.mark.parametrize(
    ("label", "zone"),
    [
        ("Minutes5UTC", "UTC"),
        ("HOURUTC", "UTC"),
        ("GMTIntervalEnd", "UTC"),
        ("time (+05:30)", "UTC+05:30"),
        ("Time (Etc/GMT+8)", "Etc/GMT+8"),
        ("datetime_beginning_ept", "America/New_York"),
        ("Time (PST/PDT)", "America/Los_Angeles"),
        ("Time (AEST/AEDT)", "Australia/Sydney"),
        ("GMT/BST", "Europe/London"),
        ("Time (UTC+1/UTC+2)", "None"),
        ("Time (UTC\u20138)", "UTC-08:00"),
        ("Time (UTC) +2", "UTC+02:00"),
        ("Time (UTC 2)", "None"),
        ("time_Europe/Madrid_local", ZONE),
        ("Date AEST", "UTC+10:00"),
        *((label, "None") for label in ("Dutch time", "latest time", "Time (CST)", "mgmt date", "Sept time")),
    ],
)
def test_zones_in_labels(label, zone):
    assert str(zone_in_label(label)) == zone


@pytest.mark.parametrize("kind", NOT_WEATHER)
def test_the_markets_zone_does_not_shift_stamps_in_utc(tmp_path, kind):
    label, read = KINDS[kind]
    check(read(table(tmp_path, f"HourUTC,{label}", lambda t: f"{utc(t):%F %R}"), timezone=ZONE), SUMMER)


def test_a_zone_that_is_given_against_the_file_is_noted(tmp_path):
    def read(label, zone):
        return ye.read_prices(table(tmp_path, f"{label},price", lambda t: f"{t:%F %R}"), timezone=zone)

    assert "zone_sets_local_clock" in codes(read("time_utc", ZONE).notes)
    assert "zone_as_given" in codes(read("time (CET/CEST)", "Europe/Lisbon").notes)
    assert "zone_as_given" not in codes(read("time (CET/CEST)", ZONE).notes)


def test_a_second_column_shows_the_markets_clock_and_the_sites(tmp_path):
    series = truth(days("2023-10-28"))
    prices = ye.read_prices(
        table(tmp_path, "HourUTC,HourES,PriceEUR", lambda t: f"{utc(t):%F %R},{t:%F %R}", series)
    )
    assert (str(prices.timezone), prices.clock, prices.currency) == (ZONE, "market", "EUR")
    file = table(tmp_path, "local,time_utc,dni", lambda t: f"{t:%F %R},{utc(t):%F %R}", series)
    assert ye.read_weather(file, constants={"temp_air": 20, "wind_speed": 2}).local_timezone == ZONE


def test_a_zone_that_two_columns_contradict_is_refused(tmp_path):
    file = table(tmp_path, "time,delivery_utc,price", lambda t: f"{t:%F %R},{utc(t):%F %R}")
    with pytest.raises(ye.InputError, match=r"show the clock of UTC\+02:00, and not that of UTC\+01:00"):
        ye.read_prices(file, timezone="UTC+1")


@pytest.mark.parametrize(
    "other", ["issued_utc", "model run (UTC)", "valid_to_utc", "forecast_time_utc", "gate_closure_utc"]
)
def test_another_time_is_not_taken_for_the_rows_own(tmp_path, other):
    file = table(tmp_path, f"time,{other},price", lambda t: f"{t:%F %R},{utc(t) - pd.Timedelta('6h'):%F %R}")
    with pytest.raises(ye.InputError, match="under 'time' have no time zone"):
        ye.read_prices(file)
    check(ye.read_prices(file, timezone=ZONE).series, SUMMER)


@pytest.mark.parametrize(
    ("label", "hours"), [("end", 1), ("period_start", -1), ("timestamp", 0), ("till", 1), ("Ende", 1)]
)
def test_another_column_in_utc_is_no_local_clock(tmp_path, label, hours):
    file = table(
        tmp_path,
        f"time_utc,{label},price",
        lambda t: f"{utc(t):%F %R},{utc(t) + pd.Timedelta(hours=hours):%F %R}",
    )
    assert ye.read_prices(file).clock == "utc"


def test_local_starts_beside_ends_in_utc(tmp_path):
    file = table(tmp_path, "time,end_utc,price", lambda t: f"{t:%F %R},{utc(t) + pd.Timedelta('1h'):%F %R}")
    for zone in (None, ZONE):
        check(ye.read_prices(file, timezone=zone).series, SUMMER)


def test_cet_is_not_guessed_in_summer_and_needs_no_guess_in_winter(tmp_path):
    with pytest.raises(ye.InputError, match="no time zone"):
        ye.read_prices(table(tmp_path, "Time (CET),price", lambda t: f"{t:%F %R}"))
    winter = truth(days("2023-01-14"))
    check(ye.read_prices(table(tmp_path, "Time (CET),price", lambda t: f"{t:%F %R}", winter)).series, winter)


@pytest.mark.parametrize(
    ("title", "hours"),
    [
        ("Stamps mark the end of the hour", 1),
        ("Billing period ending Friday 16 June", 0),
        ("Period end date: 2023-06-16", 0),
        ("For the period end of June", 0),
    ],
)
def test_what_a_title_says_of_the_stamps(tmp_path, title, hours):
    part = SUMMER[5:]
    for label, read in KINDS.values():
        check(
            read(table(tmp_path, f"time,{label}", lambda t: t + pd.Timedelta(hours=hours), part, title)), part
        )


def test_nord_pools_yearly_file_needs_no_option(tmp_path):
    series = truth(days("2023-01-02"))
    rows = [
        f"{t:%d-%m-%Y};{t:%H}\u00a0-\u00a0{(t.hour + 1) % 24:02};9,5;{v:.0f},00;" for t, v in series.items()
    ]
    text = "\n".join(
        ["Elspot Prices in EUR/MWh;;;;", "Updated on 31-12-2023;;;;", ";Hours;SYS;Tromsø;FRE", *rows]
    )
    (tmp_path / "elspot.csv").write_text(text, encoding="cp1252")
    prices = ye.read_prices(tmp_path / "elspot.csv", column="Tromsø")
    check(prices.series, series)
    assert (prices.format, prices.currency) == ("Nord Pool", "EUR")


def test_a_markets_file_is_known_as_any_kind_of_series(tmp_path):
    part = SUMMER[5:]
    stamp = lambda t: f"SA1,{t.tz_convert('Etc/GMT-10') + pd.Timedelta('1h'):%Y/%m/%d %T},50"  # noqa: E731
    file = table(tmp_path, "REGION,SETTLEMENTDATE,RRP,TOTALDEMAND", stamp, part)
    check(KINDS["delivery"][1](file, column="TOTALDEMAND"), part)


def test_a_band_of_hours_or_a_billing_period_is_no_stamp(tmp_path):
    file = table(
        tmp_path,
        "billed,band,time,net_mw",
        lambda t: f"2023-06-01 00:00 - 2023-07-01 00:00,{t.hour // 8 * 8:02}-{t.hour // 8 * 8 + 8:02},{t}",
    )
    check(ye.read_meter(file), SUMMER)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("MTU", lambda t: f"{t:%d.%m.%Y %R} - {t + pd.Timedelta(hours=1 + (t.hour == 5)):%d.%m.%Y %R}"),
        ("date,hours", lambda t: f"{t:%F},{t:%H} - {t.hour + 1 + (t.hour == 5):02}"),
    ],
)
def test_a_range_of_two_hours_is_refused(tmp_path, header, cells):
    with pytest.raises(ye.InputError, match="line 7: its range is not a period of an hour or less"):
        ye.read_meter(table(tmp_path, f"{header},net_mwh", cells), timezone=ZONE)


@pytest.mark.parametrize(
    ("rows", "period"),
    [
        (["14.06.2023 00:00 - 15.06.2023 00:00,5", "15.06.2023 00:00 - 16.06.2023 00:00,7"], "2023-06-14"),
        (["2023-06-01 - 2023-06-30,5", "2023-07-01 - 2023-07-31,7"], "2023-06"),
    ],
)
def test_days_and_months_as_ranges(tmp_path, rows, period):
    meter = ye.read_meter(written(tmp_path, "period,net_mwh", rows))
    assert (str(meter.index[0]), meter.tolist()) == (period, [5, 7])


def test_a_range_that_is_no_calendar_month_is_refused(tmp_path):
    rows = ["2023-06-01 - 2023-06-30,5", "2023-07-01 - 2023-07-20,7"]
    with pytest.raises(ye.InputError, match=r"line 3.*one whole day or calendar month"):
        ye.read_meter(written(tmp_path, "period,net_mwh", rows))


@pytest.mark.parametrize(
    "cells", [lambda t: f"{t:%F},{t.hour + 1}", lambda t: f"{t:%F},{t:%H} - {t.hour + 1}"]
)
@pytest.mark.parametrize("zone", [ZONE, "UTC+2"])
def test_a_register_is_read_at_the_end_of_its_hour(tmp_path, cells, zone):
    energy = pd.Series(np.tile(np.r_[np.zeros(8), np.arange(1, 17)], 3), SUMMER.index)
    meter = ye.read_meter(
        table(tmp_path, "date,hour,Cumulative (MWh)", cells, energy.cumsum()), timezone=zone
    )
    check(meter, energy[1:])


@pytest.mark.parametrize("minutes", [(0, 30), (30, 60), (30, 0), (0, 0), (0, 15, 30, 45), (60, 60, 60, 60)])
def test_the_rows_of_an_hour_in_epw(tmp_path, minutes):
    head = ["LOCATION,Here,,,,0,0,0,0,0", "DESIGN CONDITIONS,0", *["COMMENTS,"] * 5]
    head.append(f"DATA PERIODS,1,{len(minutes)},Data,Sunday,1/1,1/2")
    rows = [(day, hour, minute) for day in (1, 2) for hour in range(1, 25) for minute in minutes]
    lines = [f"2006,1,{d},{h},{m},?,{n / 10}" + ",0" * 28 for n, (d, h, m) in enumerate(rows)]
    (tmp_path / "fine.epw").write_text("\n".join(head + lines))
    weather = ye.read_weather(tmp_path / "fine.epw")
    assert (weather.start, weather.step_minutes) == (pd.Timestamp("2006-01-01", tz="UTC"), 60 // len(minutes))
    np.testing.assert_allclose(weather.columns["temp_air"], np.arange(len(rows)) / 10)


def workbook(folder, **sheets):
    book = Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


ROWS = [[t.isoformat(), value] for t, value in SUMMER.items()]
HEADER = ["time", "net_mw"]


def test_joined_sheets_are_named_and_so_is_a_faults_own_row(tmp_path):
    file = workbook(tmp_path, Jun=[HEADER, *ROWS[:40]], Jul=[HEADER, *ROWS[40:]], About=[["Made up"]])
    with zipfile.ZipFile(tmp_path / "book.zip", "w") as archive:
        archive.write(file, file.name)
    meter = ye.read_meter(tmp_path / "book.zip")
    check(meter, SUMMER)
    assert (
        meter.attrs["notes"][0]
        == "The 2 sheets from Jun to Jul are joined. These small sheets are not read: About."
    )
    with pytest.raises(ye.InputError, match="sheet Jul, row 3, column 'net_mw'"):
        ye.read_meter(
            workbook(tmp_path, Jun=[HEADER, *ROWS[:40]], Jul=[HEADER, ROWS[40], [ROWS[41][0], "off"]])
        )


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ([HEADER], [["time", "net_kw"]]),
        ([["Time zone: UTC+1"], HEADER], [["Time zone: UTC+2"], HEADER]),
        ([["time", "net"], [None, "MW"]], [["time", "net"], [None, "kW"]]),
        ([["In MW"], ["time", "net"]], [["In kW"], ["time", "net"]]),
    ],
)
@pytest.mark.parametrize("split", [36, 70])
def test_sheets_that_differ_above_their_data_are_refused(tmp_path, first, second, split):
    with pytest.raises(ye.InputError, match="'Jun' and 'Jul' differ"):
        ye.read_meter(workbook(tmp_path, Jun=first + ROWS[:split], Jul=second + ROWS[split:]))


def test_sheets_of_two_series_or_without_times_are_not_joined(tmp_path):
    with pytest.raises(ye.InputError, match="sheet Check, row 2: repeats"):
        ye.read_meter(
            workbook(tmp_path, Main=[HEADER, *ROWS], Check=[HEADER, *([t, v + 1] for t, v in ROWS)])
        )
    file = workbook(tmp_path, Old=[["x", "y"], [1, 2], [3, 4]], New=[["x", "y"], [1, 2], [3, 5]])
    for read in (read_cells, ye.read_prices):
        with pytest.raises(ye.InputError, match="keep only one"):
            read(file)


def test_a_small_sheet_beside_the_table_is_named_if_it_has_its_header(tmp_path):
    meter = ye.read_meter(workbook(tmp_path, Data=[HEADER, *ROWS], Peaks=[HEADER, [ROWS[0][0], 999]]))
    check(meter, SUMMER)
    assert meter.attrs["notes"][0] == "These small sheets are not read: Peaks."


@pytest.mark.parametrize(
    "title", ["Report timestamp: 2024-07-01 10:00 UTC", "Times are local; fetched at 9:15 GMT"]
)
def test_the_moment_of_a_download_is_not_the_files_clock(tmp_path, title):
    with pytest.raises(ye.InputError, match="no time zone"):
        ye.read_prices(table(tmp_path, "time,price", lambda t: f"{t:%F %R}", title=title))


def test_a_title_gives_the_clock_of_hours_and_of_days(tmp_path):
    title = "Time zone: UTC+02:00"
    check(ye.read_meter(table(tmp_path, "time,net_mw", lambda t: f"{t:%F %R}", title=title)), SUMMER)
    assert (
        ye.read_meter(written(tmp_path, "date,net_mwh", ["2023-06-14,5", "2023-06-15,7"], title)).attrs[
            "timezone"
        ]
        == "UTC+02:00"
    )


@pytest.mark.parametrize(
    ("main", "other", "rows"),
    [("June", "June notes", [["Made up"]]), ("Meter 2023", "Check meter 2023", [HEADER, ROWS[-1]])],
)
def test_a_small_sheet_with_another_name_is_not_joined(tmp_path, main, other, rows):
    check(ye.read_meter(workbook(tmp_path, **{main: [HEADER, *ROWS[:-1]], other: rows})), SUMMER[:-1])


@pytest.mark.parametrize("first", ["2023-03-25", "2023-10-28"])
def test_a_label_of_gmt_gives_way_if_the_rows_follow_the_given_clock(tmp_path, first):
    series = truth(days(first))
    for clock in ("Europe/London", "UTC"):
        file = table(
            tmp_path, "Time (GMT),price", lambda t, clock=clock: f"{t.tz_convert(clock):%F %R}", series
        )
        check(ye.read_prices(file, timezone="Europe/London").series, series)


def test_hours_that_cannot_be_read_are_not_offered_as_series_to_choose_from(tmp_path):
    with pytest.raises(ye.InputError, match="repeats 2023-06-14"):
        ye.read_meter(table(tmp_path, "Date,Hours,net_mwh", lambda t: f"{t:%F},H{t.hour + 1}"), timezone=ZONE)
