"""Event logs as operators keep them."""

import datetime as dt
import zoneinfo

import openpyxl
import pandas as pd
import pytest

import yieldengine as ye
from yieldengine.meters.events import event_table
from yieldengine.meters.exclusions import read_exclusions

MADRID = zoneinfo.ZoneInfo("Europe/Madrid")
EVENTS = [
    ["2024-03-14T06:00:00+01:00", "2024-03-15T00:00:00+01:00", "outage", None, True],
    ["2024-07-02T00:00:00+02:00", "2024-07-04T00:00:00+02:00", "field", 0.25, False],
    ["2024-07-13T13:30:00+02:00", "2024-07-13T16:00:00+02:00", "curtailment", 12.5, True],
]


def events_of(log):
    table = event_table(log, MADRID)[0].drop(columns="reason")
    return table.astype(object).where(table.notna(), None).to_numpy().tolist()


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "log.csv").write_text(text.replace("|", "\n") + "\n")
        return tmp_path / "log.csv"

    return write


@pytest.mark.parametrize(
    "text",
    [
        "start,end,kind,value,excused,reason|2024-03-14 06:00,2024-03-15 00:00,outage,,yes,grid"
        "|2024-07-13 13:30,2024-07-13 16:00,curtailment,12.5,true,|2024-07-02,2024-07-03,field,0.25,no,hail",
        "Log 2024|No;Type;From;To;Excused?;Value;Comment|1;Forced outage;14/03/2024 06:00;14/03/2024 24:00;Sí;-;"
        "|2;Field;02/07/2024;03/07/2024;No;25 %;b|3;Curtailment;13/07/2024 13:30;13/07/2024 16:00;Y;12,5 MW;c",
        "Start date,Start time,End date,End time,Kind,Value,Excused|3/14/2024,6:00 AM,3/15/2024,12:00 AM,OUTAGE,0,1"
        "|7/2/2024,,7/3/2024,,field,25%,0|7/13/2024,1:30 PM,7/13/2024,4:00 PM,curtailment,12500 kW,1",
        "start,end,kind,value,excused|,,,kW,|2024-03-14 06:00,2024-03-14,outage,,yes"
        "|2024-07-02,2024-07-03,field,0.25,no|2024-07-13 13:30,2024-07-13 16:00,curtailment,12500,yes",
        "All times in UTC|From time,From date,To time,To date,kind,Value (MW or %),excused"
        "|05:00,2024-03-14,23:00,2024-03-14,outage,,yes|22:00,2024-07-01,22:00,2024-07-03,field,0.25,no"
        "|11:30,2024-07-13,14:00,2024-07-13,curtailment,12.5,yes",
        "Date,From,To,kind,value,unit,timezone,excused|2024-03-14,06:00,24:00,outage,,,,yes"
        "|,2024-07-02,2024-07-03,field,25,%,,no|2024-07-13,11:30,14:00,curtailment,12500,kW,UTC,yes",
        "start (UTC),end (UTC),kind,value,excused|2024-03-14 05:00,2024-03-14 23:00,outage,,x"
        "|2024-07-01 22:00,2024-07-03 22:00,field,0.25,no"
        "|2024-07-13T07:30-04:00,2024-07-13T14:00Z,curtailment,12.5,yes",
    ],
)
def test_a_log_as_people_write_it(written, text):
    assert events_of(written(text)) == EVENTS == events_of(ye.read_events(written(text)))


def test_a_workbooks_midnight_is_a_moment_and_its_date_a_whole_day(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["start", "end", "kind", "value (MW or %)", "excused"],
        [dt.datetime(2024, 3, 14, 6), dt.datetime(2024, 3, 15), "outage", None, True],
        [dt.date(2024, 7, 2), dt.date(2024, 7, 3), "field", 0.25, False],
        [dt.datetime(2024, 7, 13, 13, 30), dt.datetime(2024, 7, 13, 16), "curtailment", 12.5, "yes"],
    ):
        book.active.append(row)
    book.active["D3"].number_format = "0%"
    book.save(tmp_path / "log.xlsx")
    assert events_of(tmp_path / "log.xlsx") == EVENTS
    assert [end for _, end, _ in read_exclusions(tmp_path / "log.xlsx")][:2] == [
        "2024-03-15 00:00:00",
        "2024-07-03",
    ]


def test_a_frame_with_times_in_any_zone():
    frame = pd.DataFrame(EVENTS, columns=["start", "end", "kind", "value", "excused"])
    assert (
        events_of(frame.assign(**{end: pd.to_datetime(frame[end], utc=True) for end in ("start", "end")}))
        == EVENTS
    )
    assert events_of(frame[:0]) == events_of(None) == []


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2024-03-02,2024-03-01 00:00,outage,,yes", "does not end after"),
        ("2024-03-02,,outage,,yes", "has no end date"),
        ("02/03/2024,04/03/2024,outage,,yes", "day cannot be told from the month"),
        ("2024-03-02,2024-03-02,derate,,yes", "write one of outage, curtailment, field"),
        ("2024-03-02,2024-03-02,outage,,", "excused is ''"),
        ("2024-03-02,2024-03-02,outage,30,yes", "partial outage"),
        ("2024-03-02,2024-03-02,outage,half the plant,yes", "partial outage"),
        ("2024-03-02,2024-03-02,curtailment,,yes", "MW that may be exported"),
        ("2024-03-02,2024-03-02,curtailment,40%,yes", "MW that may be exported"),
        ("2024-03-02,2024-03-02,curtailment,40 MWh,yes", "MW that may be exported"),
        ("2024-03-02,2024-03-02,field,20,yes", "as 0.2 or 20 %"),
        ("2024-03-02 10:00Z,2024-03-02 12:00,outage,,yes", "only one of its times"),
    ],
)
def test_a_row_that_is_not_clear_is_refused_by_its_line(written, row, message):
    with pytest.raises(ye.InputError, match=f"line 2.*{message}"):
        ye.read_events(written(f"start,end,kind,value,excused|{row}"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start,end,kind|2024-03-02,2024-03-02,outage", "has no column excused"),
        ("Start (CET),end,kind,excused|2024-03-02,2024-03-02,outage,no", "names its clock as CET"),
        ("start,end,kind,Limit (%),excused|2024-03-02,2024-03-02,curtailment,50,no", "not '50' in %"),
        ("start,end,kind,Value (MWh),excused|2024-03-02,2024-03-02,curtailment,50,no", "not '50' in MWh"),
        (
            "start,start UTC,end,kind,excused|2024-03-02 10:00,2024-03-02 09:00,2024-03-02,outage,no",
            "several columns",
        ),
    ],
)
def test_a_header_that_is_not_clear_is_refused(written, text, message):
    with pytest.raises(ye.InputError, match=message):
        ye.read_events(written(text))
