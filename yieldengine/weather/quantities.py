"""The quantities that the engine reads: their names in other people's files, units and limits."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from yieldengine.reading.names import fold

_QUALIFIERS = (
    r"avg|mean|average|media|measured|(at)?([12]?\d(m|ft)|30m)|instant|tower"
    r"|irradiance|radiation|irradiation|solar"
)


@dataclass(frozen=True)
class WeatherUnit:
    """A unit that a file may use. `spellings` is a pattern for its name in a folded label.

    The engine's value is (value + `offset`) × `factor`, divided by the step in hours if the unit is of `energy`.
    """

    symbol: str
    spellings: str
    factor: float = 1.0
    offset: float = 0.0
    energy: bool = False


@dataclass(frozen=True)
class Quantity:
    """A weather quantity, with its names, its units and its possible range.

    `aliases` is a pattern for its names in a folded label. The first unit is the engine's, and the range is in it.
    """

    aliases: str
    units: tuple[WeatherUnit, ...]
    lowest: float
    highest: float

    @cached_property
    def label_pattern(self) -> re.Pattern[str]:
        """The pattern of a whole folded label: a name, words that change nothing, such as "avg", and perhaps a unit."""
        spellings = "|".join(unit.spellings for unit in self.units)
        more = f"({self.aliases}|{_QUALIFIERS}){{0,4}}?"
        return re.compile(
            f"({_QUALIFIERS}){{0,2}}({self.aliases}){more}(?P<unit>{spellings})?({_QUALIFIERS})?"
        )

    def unit(self, text: str) -> WeatherUnit | None:
        """The unit that a text spells, if any."""
        return next((unit for unit in self.units if re.fullmatch(unit.spellings, fold(text))), None)


_IRRADIANCE = (
    WeatherUnit("W/m2", "w(atts)?(per)?(m2|sqm)"),
    WeatherUnit("kW/m2", "kw(per)?m2", 1000),
    WeatherUnit("Wh/m2", "whr?m2", energy=True),
    WeatherUnit("kWh/m2", "kwhr?m2", 1000, energy=True),
    WeatherUnit("J/m2", "jm2", 1 / 3600, energy=True),
    WeatherUnit("kJ/m2", "kjm2", 1 / 3.6, energy=True),
    WeatherUnit("MJ/m2", "mj(hr|m2|m2hr)", 1000 / 3.6, energy=True),
    WeatherUnit("J/cm2", "jcm2", 10 / 3.6, energy=True),
)
_TEMPERATURE = (
    WeatherUnit("C", "(deg|degrees?|grados|o)?c(elsius)?"),
    WeatherUnit("K", "(deg)?k(elvin)?", offset=-273.15),
    WeatherUnit("F", "(deg|degrees?)?f(ahrenheit)?", 5 / 9, -32),
    WeatherUnit("0.1C", "01c", 0.1),
)
_SPEED = (
    WeatherUnit("m/s", "ms1?|mps|msec|met(er|re)sseconds?"),
    WeatherUnit("km/h", "kmh1?|kph", 1 / 3.6),
    WeatherUnit("mph", "mph", 0.44704),
    WeatherUnit("knots", "kn|kts?|knots|nudos", 1852 / 3600),
    WeatherUnit("0.1m/s", "01ms", 0.1),
)
_SPANISH = "((ir)?radiacion|irradiancia)?(solar)?"

# DNI cannot pass the sunlight above the air at perihelion; cloud edges can lift GHI past it.
QUANTITIES: Mapping[str, Quantity] = {
    "dni": Quantity(
        f"dni|dn|bni|gbn|beam(normal)?|direct(beam)?normal|allskysfcswdni|{_SPANISH}(directa(normal)?|normaldirecta)",
        _IRRADIANCE,
        -50,
        1415,
    ),
    "temp_air": Quantity(
        "(air|ambient|amb|drybulb)?temp(erature)?(air|ambient|amb)?|tdry|drybulb|tamb|t?air(t)?|ta|t2m"
        "|temp(eratura)?(ambiente|(del)?aire|seca)?",
        _TEMPERATURE,
        -90,
        60,
    ),
    "wind_speed": Quantity(
        "wind(speed|spd|vel(ocity)?)?|wspd|ws|wvel|ff|(vel(ocidad)?(del?)?)?viento", _SPEED, 0, 75
    ),
    "ghi": Quantity(
        f"ghi|gh|globhor|global(horiz(ontal)?)?|allskysfcswdwn|{_SPANISH}global(horizontal)?",
        _IRRADIANCE,
        -50,
        2000,
    ),
    "dhi": Quantity(
        f"dhi|dif|df|gdh|diffhor|diffuse(horiz(ontal)?)?|{_SPANISH}difusa(horizontal)?",
        _IRRADIANCE,
        -50,
        1500,
    ),
}
IRRADIANCES = ("dni", "ghi", "dhi")


def quantity_of(label: str) -> str | None:
    """The quantity that a column's label names, if any."""
    key = fold(label[:100])
    return next(
        (name for name, quantity in QUANTITIES.items() if quantity.label_pattern.fullmatch(key)), None
    )
