"""Four real days, written in each provider's layout, come back with their site, clock and values."""

import json

import numpy as np
import pandas as pd
import pytest

import yieldengine as ye

HOUR = pd.Timedelta(hours=1)
SITE = {"latitude": 36.1, "longitude": -79.95, "elevation_m": 273}
TOA5 = '"TOA5","Roof","Latitude: 36.1","Longitude: -79.95","Elevation: 273 m",,SAURAN\n'
TOA5 += '"Date","RecNum","GHI_CMP11","DNI_CHP1","DNI_Calc","Air_Temp","WS"\n'
TOA5 += '"TS","RN","W/m^2","W/m^2","W/m^2","Deg C","m/s"'
SURFRAD = (
    "{t:%Y %j %m %d %H %M} 0.0 0.0 {ghi} 0 0 0 {dni} 0 {dhi} 0"
    + " 0 0" * 11
    + " {temp_air} 0 50 0 {wind_speed} 0 9 0 900 0"
)
OPEN_METEO = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
OPEN_METEO += "36.1,-79.95,273,-14400,America/New_York,EDT\n\ntime,temperature_2m (°C),wind_speed_10m (m/s),"
OPEN_METEO += "wind_speed_100m (m/s),direct_radiation (W/m²),direct_normal_irradiance (W/m²)"
LAYOUTS = {  # the head, a row, the hours that stamps are ahead of the start in UTC, and what the user must add
    "Open-Meteo": (OPEN_METEO, "{t:%Y-%m-%dT%H:%M},{temp_air},{wind_speed},30,1,{dni}", -3, {}),
    "NASA POWER": (
        "-BEGIN HEADER-\nNASA/POWER Hourly Data\nDates (month/day/year): 04/10/2001 through 04/13/2001 in LST\n"
        "Location: Latitude  36.1   Longitude -79.95\nElevation from MERRA-2: Average for 0.5 x 0.625 degree "
        "lat/lon region = 273 meters\n-END HEADER-\nYEAR,MO,DY,HR,ALLSKY_SFC_SW_DNI,T2M,WS2M,WS10M",
        "{t:%Y,%m,%d,%H},{dni},{temp_air},0.1,{wind_speed}",
        -5,
        {},
    ),
    "Explorador Solar": (
        "LATITUD,36.1\nLONGITUD,-79.95\nALTURA,273\nFecha/Hora,dif,ghi,dirh,difh,dni,temp,vel",
        "{t:%Y-%m-%d %H:%M:%S},1,{ghi},0,{dhi},{dni},{temp_air},{wind_speed}",
        -3.5,
        {},
    ),
    "SAURAN": (TOA5, "{t:%Y-%m-%d %H:%M},{n},{ghi},{dni},1,{temp_air},{wind_speed}", 3, {}),
    "SURFRAD": (" Greensboro\n   36.10   79.95  273 m version 1", SURFRAD, 1, {}),
    "Modelica table": (
        "#1\ndouble weather(96,4)\n#METALABELS,name,lat,lon,elev,tzone,tstart\n#METAUNITS,str,deg,deg,m,h,s\n"
        "#TABLELABELS,time,dni,dry,wspd\n#TABLEUNITS,s,W/m2,degC,m/s\n#METADATA,Here,36.1,-79.95,273,-5.0,3600",
        "{second},{dni},{temp_air},{wind_speed}",
        -5,
        {},
    ),
    "Meteonorm": (
        "m\tdm\th\tG_Bn\tTa\tFF",
        "{t:%m\t%d}\t{hour}\t{dni}\t{temp_air}\t{wind_speed}",
        -5,
        SITE | {"tz": -5},
    ),
    "Solargis": (
        "#Solargis\n#Latitude: 36.1\n#Longitude: -79.95\n#Elevation: 273 m\n"
        "#Time reference UTC+0.25\nDate;Time;DNI;TEMP;WS",
        "{t:%Y-%m-%d;%H:%M};{dni};{temp_air};{wind_speed}",
        0.75,
        {},
    ),
    "TMY3": (
        '1,"HERE",NC,-4.25,36.1,-79.95,273\nDate (MM/DD/YYYY),Time (HH:MM),DNI (W/m^2),Dry-bulb (C),Wspd (m/s)',
        "{t:%m/%d/%Y},{hour:02}:45,{dni},{temp_air},{wind_speed}",
        -4.25,
        {},
    ),
    "MIDC": (
        "Year,DOY,EST,Direct Normal [W/m^2],Air Temperature [deg C],"
        "Avg Wind Speed @ 19ft [m/s],Peak Wind Speed @ 19ft [m/s]",
        "{t:%Y,%j,%H%M},{dni},{temp_air},{wind_speed},20",
        -5,
        SITE,
    ),
    "PVWatts": (
        "Lat (deg N):,36.1\nLong (deg W):,79.95\nElev (m):,273\nMonth,Day,Hour,Beam Irradiance (W/m^2),Temp,Wind",
        "{t:%m,%d,%H},{dni},{temp_air},{wind_speed}",
        -5,
        {"timezone": -5},
    ),
    "an index": (
        ",Year,Month,Day,Hour,DNI,Temp,Wind",
        "{t}-05:00,{t:%Y,%m,%d,%H},{dni},{temp_air},{wind_speed}",
        -5,
        SITE,
    ),
    "no labels": (
        "a mast",
        "{t:%Y-%m-%dT%H:%M}Z,{wind_speed},{dni},{temp_air}",
        0,
        SITE | {"columns": {"time": 1, "dni": "3", "temp_air": 4, "wind_speed": 2}},
    ),
}


@pytest.fixture
def four(year):
    return year["2001-04-10":"2001-04-13"]


def written(frame, head, row, ahead_h):
    times = frame.index.tz_convert(None) + ahead_h * HOUR
    rows = [
        row.format(t=t, n=n, hour=t.hour + 1, second=(t - pd.Timestamp("2001")) // HOUR * 3600, **values)
        for n, (t, values) in enumerate(zip(times, frame.to_dict("records"), strict=True))
    ]
    return "\n".join([head, *rows, ""])


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_the_days_back(read, four, name):
    *layout, options = LAYOUTS[name]
    weather = read(written(four, *layout), **options)
    assert weather.format in (name, "plain CSV") and vars(weather.site) == SITE
    assert weather.start + pd.Timedelta(seconds=weather.sun_offset_s) == four.index[0]
    for column in weather.columns:
        np.testing.assert_allclose(weather.columns[column], four[column])


def test_open_meteo_in_json(read, four):
    hourly = {
        "time": [f"{t + HOUR:%Y-%m-%dT%H:%M}" for t in four.index],
        "direct_normal_irradiance": list(four.dni),
    }
    hourly |= {"temperature_2m": list(four.temp_air), "wind_speed_10m": list(3.6 * four.wind_speed)}
    units = dict(zip(hourly, ("iso8601", "W/m²", "°C", "km/h"), strict=True))
    site = {
        "latitude": 36.1,
        "longitude": -79.95,
        "utc_offset_seconds": -18000,
        "timezone": "America/New_York",
    }
    weather = read(json.dumps(site | {"hourly_units": units, "hourly": hourly}))
    assert (weather.start, weather.local_timezone) == (four.index[0], "America/New_York")
    np.testing.assert_allclose(weather.columns["wind_speed"], four.wind_speed)


def test_an_older_pvgis_epw_is_on_utc_and_its_sampling_moment_is_found(read, days):
    head = "LOCATION,unknown,-,unknown,ECMWF/ERA,unknown,36.1,-79.95,-5,273\nDESIGN CONDITIONS,0\nA,0\nB,0\nC,0\n"
    row = (
        "{t:%Y,%m,%d},{hour},0,?,{temp_air},0,0,9,0,0,0,{ghi},{dni},{dhi},0,0,0,0,0,{wind_speed}" + ",0" * 13
    )
    text = written(days.iloc[19:-5], head + "COMMENTS 1,\nCOMMENTS 2,\nDATA PERIODS,1", row, 0)
    weather = read(text, longitude=-75.0)  # where the same sunlight comes 20 minutes sooner
    assert weather.start == days.index[19] and weather.sun_offset_s == pytest.approx(-1188, abs=90)


def test_a_tmy2_station_number_may_touch_its_name(read):
    from importlib.resources import files

    first, *rows = (files("pvlib") / "data" / "12839.tm2").read_text().splitlines()[:97]
    weather = read("\n".join([first.replace(" 12839 ", " 128390"), *rows]))
    assert (weather.site.latitude, len(weather)) == (25.8, 96)


def test_all_that_a_file_lacks_is_in_one_message_and_a_constant_stands_for_wind(read, four):
    bare = four.tz_localize(None)
    with pytest.raises(
        ye.InputError, match=r"(?s)3 things.*no DNI.*--constant wind_speed=.*--longitude.*--timezone"
    ):
        read(bare[["ghi", "temp_air"]], latitude=36)
    weather = read(bare[["dni", "temp_air"]], timezone=-5, constants={"wind_speed": 3})
    assert (
        set(weather.columns["wind_speed"]) == {3}
        and "wind_speed is 3 m/s throughout, as given." in weather.notes
    )
    with pytest.raises(ye.InputError, match="from 0 to 75"):
        read(bare, timezone=-5, constants={"wind_speed": "fast"})


def test_a_long_table_names_its_stations_and_gives_the_one_chosen(read, four):
    both = pd.concat([four.assign(station="East"), four.assign(station="West", dni=four.dni / 2)])
    with pytest.raises(ye.InputError, match=r"'station' \(East, West\).*--where"):
        read(both)
    assert read(both, where={"station": "West"}).columns["dni"].sum() == four.dni.sum() / 2
