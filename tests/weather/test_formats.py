import random
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from yieldengine.errors import InputError
from yieldengine.weather import Location, read_weather

SHIPPED = Path(pvlib.__file__).parent / "data"
CORE = ["dni", "temp_air", "wind_speed"]


def assert_same(weather, frame):
    assert weather.start == frame.index[0]
    np.testing.assert_allclose(weather.data[CORE], frame[CORE], atol=1e-9)


def rows(frame, stamp, minutes=0, separator=","):
    times = (frame.index + pd.Timedelta(minutes=minutes)).strftime(stamp)
    return "".join(
        separator.join([t, *map(str, row)]) + "\n" for t, row in zip(times, frame[CORE].values, strict=True)
    )


def epw(frame):
    head = "LOCATION,Town,NC,USA,TMY3,1,36.1,-79.95,-5.0,273\nDESIGN CONDITIONS,0\n" + "OTHER,0\n" * 5
    body = (
        f"{t.year},{t.month},{t.day},{t.hour + 1},60,?9,{r.temp_air},0,0,0,0,0,0,{r.ghi},{r.dni},{r.dhi},"
        f"0,0,0,0,0,{r.wind_speed}{',0' * 13}\n"
        for t, r in zip(frame.index, frame.itertuples(), strict=True)
    )
    return head + "DATA PERIODS,1,1,Data,Sunday,1/1,12/31\n" + "".join(body)


def test_example(greensboro):
    assert greensboro.dni_kwh_m2 == pytest.approx(1476.549)
    assert greensboro.site == Location(36.1, -79.95, 273)
    assert greensboro.start.isoformat() == "2001-01-01T00:00:00-05:00"
    assert (greensboro.format, greensboro.typical, greensboro.whole_year) == ("TMY3", True, True)
    assert "Greensboro" in greensboro.source


def test_tmy3_saved_again_and_as_pvlib_frame(read, year):
    path = SHIPPED / "723170TYA.CSV"
    assert_same(read(path.read_text().replace(",", ";").replace(".", ",").replace("\n0", "\n")), year)
    from_pvlib = read_weather(pvlib.iotools.read_tmy3(path))
    assert_same(from_pvlib, year)
    assert from_pvlib.site == Location(36.1, -79.95, 273)


def test_tmy2_with_a_city_of_two_words(read):
    lines = (SHIPPED / "12839.tm2").read_text().replace("MIAMI      ", "MIAMI BEACH").splitlines(True)
    weather = read("".join(lines[:97]))
    assert weather.start.isoformat() == "1962-01-01T00:00:00-05:00"
    assert (weather.site.latitude, weather.site.longitude) == pytest.approx((25.8, -80.2667), abs=1e-4)
    assert (weather.columns["temp_air"][0], weather.columns["wind_speed"][0]) == pytest.approx((20.0, 6.7))
    with pytest.raises(InputError, match="line 97"):
        read("".join(lines[:97])[:-30])


def test_epw(read, days):
    text = epw(days)
    for variant in (text, text.replace(",", ";").replace(".", ","), text.replace("\n", ",\n")):
        assert_same(read(variant), days)
    with pytest.raises(InputError, match="cut off"):
        read("".join(text.splitlines(True)[:-5]))


def test_sam_aliases(read, days):
    head = "lat,lon,tz,elev\n36.1,-79.95,-5,273.5\nYear,Month,Day,Hour,Beam,Tdry,Wspd\n"
    weather = read(head + rows(days, "%Y,%m,%d,%H"))
    assert_same(weather, days)
    assert (weather.format, weather.site) == ("SAM CSV", Location(36.1, -79.95, 273.5))


def test_solaranywhere(read, days):
    head = (
        '0,Site,NA,-5,36.1,-79.95,273,"Data Version: 3.6 / Averaging Method: End of Period"\n'
        "ObservationTime(LST),Direct Normal Irradiance (DNI) W/m2,AmbientTemperature (deg C),"
        "WindSpeed (m/s)\n"
    )
    weather = read(head + rows(days, "%m/%d/%Y %H:%M", 60))
    assert_same(weather, days)
    assert weather.format == "SolarAnywhere"


@pytest.mark.parametrize(("label", "stamp"), [("Date", "%d.%m.%Y"), ("Day", "%j")])
def test_solargis(read, days, label, stamp):
    head = "#Solargis\n#Latitude: 36.1\n#Longitude: -79.95\n#Elevation: 273.0 m a.s.l.\n"
    head += f"#Time - Time of measurement, time reference UTC-5\n#Data:\n{label};Time;DNI;TEMP;WS\n"
    weather = read(head + rows(days, f"{stamp};%H:%M", 30, ";"))
    assert_same(weather, days)
    assert (weather.format, weather.site) == ("Solargis", Location(36.1, -79.95, 273))


def test_workbook(tmp_path, days):
    days.tz_localize(None).to_excel(tmp_path / "site.xlsx", startrow=2, startcol=1)
    assert_same(read_weather(tmp_path / "site.xlsx", timezone=-5), days)


def test_frames(days):
    for frame in (
        days,
        days.reset_index(),
        days.tz_convert("Asia/Kolkata"),
        days.tz_convert("Europe/Madrid"),
    ):
        assert_same(read_weather(frame), days)
    assert str(read_weather(days.tz_convert("Europe/Madrid")).start.tz) == "Europe/Madrid"


def test_named_columns_and_units(read, days):
    text = "Zeit,Strahlung,Luft,Brise [km/h]\n" + rows(
        days.assign(wind_speed=days.wind_speed * 3.6), "%Y-%m-%d %H:%M%z"
    )
    with pytest.raises(InputError, match="--column"):
        read(text)
    assert_same(
        read(text, columns={"time": "Zeit", "dni": "Strahlung", "temp_air": "Luft", "wind_speed": "Brise"}),
        days,
    )


def test_lookalike_columns(read, days):
    assert_same(read(days.assign(**{"Clearsky DNI": 1, "DNIc": 2, "n_dni": 3, "Wind Direction": 4})), days)
    with pytest.raises(InputError, match="'dni' and 'Beam' could each be dni"):
        read(days.assign(Beam=1))
    with pytest.raises(InputError, match="no column is wind_speed"):
        read(days.drop(columns="wind_speed"))


@pytest.mark.parametrize("seed", range(40))
def test_random_dialects_give_the_same_weather(read, days, seed):
    pick = random.Random(seed).choice
    separator, decimal = pick([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("|", ".")])
    labels, stamp = pick(
        [
            ("timestamp", "%Y-%m-%dT%H:%M:%S"),
            ("Time", "%d %b %Y %H:%M"),
            ("Fecha,Hora", "%d/%m/%Y,%H:%M"),
            ("Date,Hour", "%m/%d/%Y,%H"),
            ("Time,Date", "%I:%M %p,%Y-%m-%d"),
            ("Año,Mes,Día,Hora,Minuto", "%Y,%m,%d,%H,%M"),
            ("Year,DOY,Time", "%Y,%j,%H%M"),
        ]
    )
    names = pick(
        [
            "dni,temp_air,wind_speed",
            "DNI (W/m²),Tamb [°C],WS_10m",
            "Radiación directa,Temperatura,Velocidad del viento",
        ]
    )
    head = [pick([str.upper, str.lower, str])(f"{labels},{names}")]
    head = pick([[], ["Station report", ""], ["# a remark, with a comma"]]) + head
    head += pick([[], ["," * labels.count(",") + ",W/m2,°C,m/s"]])
    text = "\n".join(head) + "\n" + rows(days, stamp) + pick(["", ",,,\n\n", "End of report\n"])
    text = text.replace(",", separator).replace(".", decimal)
    text = text.replace("\n", pick(["\n", "\r\n", separator + "\n", "\n\n"]))
    assert_same(read(text, pick(["utf-8", "utf-8-sig", "utf-16", "cp1252"]), timezone="UTC-5"), days)


@pytest.mark.parametrize("seed", range(12))
def test_damage_never_gives_a_traceback(tmp_path, days, seed):
    rng = random.Random(seed)
    tmy3 = "".join((SHIPPED / "723170TYA.CSV").read_text().splitlines(True)[:50])
    whole = [days[:48].to_csv(), epw(days[:48]), tmy3][seed % 3].encode()
    for _ in range(12):
        at = rng.randrange(rng.choice([150, len(whole)]))
        junk = rng.choice([b"", b'"', b",", b"\n", b"x", b"-", b"99999999999999999999"])
        (tmp_path / "w").write_bytes(whole[:at] + junk + whole[rng.choice([at, at + 9, len(whole)]) :])
        try:
            read_weather(tmp_path / "w")
        except InputError as error:
            assert str(tmp_path) in str(error)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("{},1,2", "line 6: has 3 cells"),
        ("{},1,2,5,3", "line 6: has more cells"),
        ("{},1,warm,3", "line 6, column 'temp_air'"),
    ],
)
def test_a_damaged_row_is_named(read, days, row, message):
    lines = days[CORE].to_csv().splitlines()
    lines[5] = row.format(days.index[4])
    with pytest.raises(InputError, match=message):
        read("\n".join(lines))
