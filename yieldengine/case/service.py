"""The sections that describe a plant's life in service, and how uncertain its figures are."""

import datetime as dt
import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from yieldengine.case.base import (
    Count,
    Efficiency,
    Fraction,
    NonNegative,
    Number,
    Positive,
    Section,
    Whole,
    require,
)


def moment(text: str, year: int, end: bool) -> dt.datetime:
    """A time on the site's clock. One without a year is in `year`; a date alone ends at its midnight."""
    recurring = is_recurring(text)
    found = dt.datetime.fromisoformat(f"2000-{text}" if recurring else text)
    if recurring:  # 29 February of a common year is 1 March
        found = found.replace(year=year, day=1) + dt.timedelta(days=found.day - 1)
    return found + dt.timedelta(days=end and ":" not in text)


def is_recurring(text: str) -> bool:
    return not re.match(r"\d{4}-", text)


def _moment(value: Any) -> str:
    text = value.isoformat() if isinstance(value, dt.date) else str(value)
    try:
        moment(text, 2000, False)
    except ValueError:
        raise ValueError(f'{text!r} is no date; write "01-15", "01-15 08:00" or "2026-01-15"') from None
    return text


Moment = Annotated[str, BeforeValidator(_moment)]
Rate = Annotated[NonNegative, Field(le=0.9)]


def _check_spans(spans: tuple[tuple[Any, ...], ...], key: str) -> None:
    for first, last, *_ in spans:
        require(
            is_recurring(first) == is_recurring(last),
            key,
            f"gives {first} to {last}; put a year on both or neither",
        )
        if not is_recurring(first):
            ends = [moment(text, 0, end).replace(tzinfo=None) for text, end in ((first, False), (last, True))]
            require(ends[0] < ends[1], key, f"gives {first} to {last}, which runs backwards; swap them")


class Service(Section):
    planned_outages: tuple[tuple[Moment, Moment], ...] = ()
    forced_outage_rate: Rate = 0.0
    forced_outage_h: Number = Field(24.0, ge=0.5)
    soiling_per_day: Fraction = 0.0
    wash_every_days: Count = 14
    curtailments: tuple[tuple[Moment, Moment, NonNegative], ...] = ()
    curtailment_rate: Rate = 0.0
    curtailment_h: Number = Field(4.0, ge=0.5)
    curtailment_limit_mw: NonNegative = 0.0
    degradation_per_year: Fraction = 0.0
    ramp_up: tuple[Efficiency, ...] = ()
    year: Count = 1
    seed: Whole = Field(0, ge=0)
    events: Literal["drawn", "expected"] = "drawn"

    @property
    def is_random(self) -> bool:
        return self.events == "drawn" and bool(self.forced_outage_rate or self.curtailment_rate)

    @property
    def flat_availability(self) -> float:
        """What forced outages leave of the export, where they are not drawn."""
        return 1 - self.forced_outage_rate if self.events == "expected" else 1.0

    def _check(self) -> None:
        _check_spans(self.planned_outages, "planned_outages")
        _check_spans(self.curtailments, "curtailments")


class DrawnYear(Section):
    """The weather's days are swapped within their season until its DNI is `factor` times what it was."""

    factor: NonNegative = Field(le=3)
    seed: Whole = Field(0, ge=0, lt=2**63)


class Distribution(Section):
    """`mean` and `mode` default to the case's own value. `low` and `high` cut off a normal or lognormal."""

    distribution: Literal["normal", "lognormal", "uniform", "triangular"] = "normal"
    mean: Number | None = None
    sd: Positive | None = None
    low: Number | None = None
    mode: Number | None = None
    high: Number | None = None

    def _check(self) -> None:
        kind, bell = self.distribution, self.distribution in ("normal", "lognormal")
        for key in ("sd",) if bell else ("low", "high"):
            require(
                getattr(self, key) is not None, key, f"is missing, and a {kind} distribution needs it; add it"
            )
        for key in ("mode",) * (kind != "triangular") + ("mean", "sd") * (not bell):
            require(getattr(self, key) is None, key, f"means nothing to a {kind} distribution; remove it")
        require(
            self.low is None or self.high is None or self.low < self.high,
            "low",
            "must be below high; swap them",
        )


class Parameter(Distribution):
    key: str


class Uncertainty(Section):
    weather_sd: NonNegative | None = Field(None, le=0.25)
    least_weather_sd: NonNegative | None = Field(None, le=0.25)
    resource_sd: NonNegative = Field(0.0, le=0.25)
    model_sd: NonNegative = Field(0.0, le=0.25)
    parameters: tuple[Parameter, ...] = ()
    correlations: tuple[tuple[str, str, Annotated[Number, Field(ge=-1, le=1)]], ...] = ()

    def _check(self) -> None:
        keys = [parameter.key for parameter in self.parameters]
        require(len(set(keys)) == len(keys), "parameters", "names a key twice; keep one")
        for first, second, _ in self.correlations:
            require(
                first in keys and second in keys and first != second,
                "correlations",
                f"pairs {first} with {second}, but must pair two keys of uncertainty.parameters",
            )
