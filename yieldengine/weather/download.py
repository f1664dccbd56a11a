"""A typical year from PVGIS, through pvlib's client."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from yieldengine.errors import InputError, SaveError, YieldEngineError
from yieldengine.support.files import check_writable, write_file
from yieldengine.weather.model import Weather
from yieldengine.weather.read import read_weather

_TIMEOUT_S = 60


def _fetch(latitude: float, longitude: float, url: str | None) -> tuple[pd.DataFrame, dict[str, Any]]:
    import requests
    from pvlib.iotools import get_pvgis_tmy

    server = {"url": url.rstrip("/") + "/"} if url else {}
    try:
        return get_pvgis_tmy(
            latitude, longitude, map_variables=False, timeout=_TIMEOUT_S, coerce_year=None, **server
        )
    except (requests.ConnectionError, requests.Timeout):
        problem = f"cannot be reached{f' at {url}' if url else ''}; check the network and any proxy"
    except requests.HTTPError as error:
        problem = f"refused the request ({str(error)[:200]}); check the site, or try again later"
    except (requests.RequestException, ValueError, LookupError, TypeError, AttributeError):
        problem = "sent something that is not a typical year; check the address, or try again later"
    raise YieldEngineError(f"PVGIS {problem}.")


def _as_csv(frame: pd.DataFrame, metadata: dict[str, Any]) -> str:
    """The year as text in PVGIS's own CSV layout, which keeps the irradiance time offset."""
    site = metadata["inputs"]["location"]
    facts = {
        "Latitude (decimal degrees)": site["latitude"],
        "Longitude (decimal degrees)": site["longitude"],
        "Elevation (m)": site["elevation"],
        "Irradiance Time Offset (h)": site.get("irradiance_time_offset"),
    }
    head = "".join(f"{key}: {value}\n" for key, value in facts.items() if value is not None)
    return head + frame.to_csv(index_label="time(UTC)", date_format="%Y%m%d:%H%M", lineterminator="\n")


def download_weather(
    latitude: float, longitude: float, path: str | os.PathLike[str], *, url: str | None = None
) -> Weather:
    """Save PVGIS's typical year for a site as a new CSV file, and read it.

    Parameters
    ----------
    latitude, longitude : in degrees north and degrees east.
    path : the file to write, which must not exist.
    url : another server than PVGIS's own.

    Returns
    -------
    The year as `read_weather` gives it, with DNI in W/m².

    Examples
    --------
    >>> weather = ye.download_weather(37.23, -3.07, "guadix.csv")  # doctest: +SKIP
    """
    path = Path(path)
    if not (-90 <= latitude <= 90 and -180 <= longitude <= 180):
        raise InputError(
            f"({latitude:g}, {longitude:g}) is no latitude and longitude; give degrees north and east."
        )
    if os.path.exists(path):
        raise InputError(f"{path}: exists already; download to a new file.")
    check_writable(path)
    frame, metadata = _fetch(latitude, longitude, url)
    if not (fetched := read_weather((frame, metadata))).whole_year:
        raise YieldEngineError("PVGIS sent only part of a year; try again later.")
    try:
        write_file(path, _as_csv(frame, metadata))
    except SaveError as error:
        raise SaveError(str(error), fetched) from None
    return read_weather(path)
