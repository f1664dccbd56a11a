"""Field efficiency as other programs write it: DELSOL3's listing, and SAM's table of sun positions."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from yieldengine.errors import InputError
from yieldengine.parts.tower.scattered import from_equator, matrix_from_points
from yieldengine.reading import Cells
from yieldengine.reading.names import fold

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_LEAST_POINTS = 8


def delsol_matrix(text: str, name: str | Path) -> dict[str, Any] | None:
    """None if the text is no such listing.

    Its DAY column is the zenith angle, whatever its heading says, and HOUR is the azimuth over 100.
    """
    header = re.search(r"^.*\bDAY\b.*\bHOUR\b.*\bCOSINE\b.*\bTOTAL\b.*$", text, re.MULTILINE)
    if header is None:
        return None
    receiver, found = re.search(rf"RECEIVER\s*=\s*({_NUMBER})", text), {}
    first = text.count("\n", 0, header.end()) + 1
    for number, line in enumerate(text[header.end() :].splitlines(), first):
        if re.fullmatch(rf"\s*{_NUMBER}(?:[\s,;]+{_NUMBER}){{7}}\s*", line):
            day, hour, *_, total = map(float, re.findall(_NUMBER, line))
            found[day, round(100 * hour, 6)] = total / (float(receiver[1]) if receiver else 1)
        elif re.match(rf"\s*{_NUMBER}\s+{_NUMBER}", line):
            raise InputError(
                f"{name}, line {number}: is not a whole row of eight numbers; get a whole listing"
            )
        elif found and re.search("[A-Za-z]", line) and "COSINE" not in line:
            break
    zeniths, azimuths = sorted({key[0] for key in found}), sorted({key[1] for key in found})
    if not found or len(found) != len(zeniths) * len(azimuths) or zeniths[-1] > 90:
        raise InputError(
            f"{name} is not a whole matrix of sun positions; run DELSOL3 with IPROB=3, and keep all its rows"
        )
    return {
        "zenith_deg": zeniths,
        "azimuth_deg": azimuths,
        "values": [[found[z, a] for a in azimuths] for z in zeniths],
    }


def point_columns(cells: Cells) -> tuple[int, list[int], bool] | None:
    """For a table of sun positions: its first row, its azimuth, zenith and efficiency columns, and whether the
    second is an elevation. Without a header it is SAM's three columns."""
    for top, row in enumerate(cells.rows[:10]):
        labels = [fold(cell) for cell in row]
        found = [
            [i for i, label in enumerate(labels) if re.search(word, label)]
            for word in ("azi", "zen|elev", "eff|eta")
        ]
        if all(found) and len({places[0] for places in found}) == 3:
            return top + 1, [places[0] for places in found], "elev" in labels[found[1][0]]
    first = [cells.number(cell) for cell in cells.rows[0]]
    return (0, [0, 1, 2], False) if len(first) == 3 and None not in first and (first[2] or 0) <= 1 else None


def scattered_matrix(rows: list[list[float]], elevations: bool, name: str | Path) -> dict[str, Any]:
    """Azimuths are compass bearings; or, if any is negative, from the south and positive to the west."""
    azimuth, angle, efficiency = np.array(rows).reshape(-1, 3).T
    zenith = 90 - angle if elevations else angle
    if (
        len(set(zip(zenith, azimuth, strict=True))) < _LEAST_POINTS
        or len(set(zenith)) < 3
        or len(set(azimuth)) < 3
    ):
        raise InputError(
            f"{name} needs at least {_LEAST_POINTS} sun positions, spread over the sky; add more"
        )
    if not ((zenith >= 0) & (zenith <= 90) & (efficiency >= 0) & (efficiency <= 1)).all():
        raise InputError(
            f"{name} must hold azimuth, a zenith of 0 to 90 degrees, and an efficiency of 0 to 1"
        )
    return matrix_from_points(zenith, from_equator(zenith, azimuth + 180 * (azimuth.min() < 0)), efficiency)
