"""A hub's file: its parts by name, and the checks across them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from typing import Any, Literal

from pydantic import Field, ValidationError

from yieldengine.case.model import with_value
from yieldengine.case.toml_files import read_toml
from yieldengine.errors import InputError
from yieldengine.hub import parts
from yieldengine.hub.series import Series
from yieldengine.reading.units import KWH_IN, amount_of
from yieldengine.schema.messages import explain
from yieldengine.schema.section import Number, Positive, Section, Whole, require
from yieldengine.schema.tables import Origin
from yieldengine.support.arguments import checked
from yieldengine.support.counts import MOST_UNITS, check_size
from yieldengine.timeline.keys import Site

HUB_FORMAT_VERSION = 1
PART_SECTIONS = ("supplies", "photovoltaics", "collectors", "plants", "converters", "stores", "demands")
RESERVED_NAMES = ("vent", "shortfall")
WINDOW_H = 36.0  # the length of a window, where no horizon is given


class Solver(Section):
    """How the hub's plan is made. Without it, the defaults hold."""

    step_minutes: Whole = Field(60, ge=1, le=60)
    """The length of one step of the plan."""

    horizon_h: Positive | None = Field(None, le=MOST_UNITS)
    """How far the plan sees ahead. A longer period is solved in sliding windows of this length, which know nothing
    of what follows them. If it is left out, the plan sees the whole period, or 36 hours if `advance_h` is given."""

    advance_h: Positive | None = None
    """How much of each window is kept. If it is left out, it is 24 hours, or one step if the horizon is a day
    or less."""

    ends: Literal["free", "cyclic"] = "free"
    """With `free`, the stores may end at any level. With `cyclic`, each ends at least as full as it began."""

    gap: Number = Field(1e-4, ge=0, le=0.2)
    """A window is ended when its plan is within this share of the best one possible. Unit: fraction."""

    time_limit_s: Positive = 60.0
    """A window is ended after this time, with the best plan found so far."""

    @property
    def sliding(self) -> bool:
        """Whether the plan is asked to see only as far as a window reaches."""
        return self.horizon_h is not None or self.advance_h is not None

    def _check(self) -> None:
        horizon_h = self.horizon_h or WINDOW_H
        require((self.advance_h or 0) <= horizon_h, "advance_h", "is longer than horizon_h; shorten it")
        require(
            60 * min(self.advance_h or 24, horizon_h) >= self.step_minutes,
            "step_minutes",
            "must fit in horizon_h and advance_h",
        )


class Hub(Section):
    """A validated site. It cannot be changed: `with_values` makes a changed copy.

    Examples
    --------
    >>> hub = ye.load_hub("enerpro").with_values({"solver.step_minutes": 60})
    """

    format_version: Whole = Field(HUB_FORMAT_VERSION, ge=1, le=HUB_FORMAT_VERSION)
    """The version of the file's format. It is 1, which every later release reads. Unit: none."""

    name: str = "hub"
    """The hub's name, which is kept with results. A file that gives none is named after the file."""

    description: str = ""
    """Free text about the hub, which is kept with results."""

    notes: tuple[str, ...] = ()
    """Lines of free text, which are kept with results. The engine adds what it assumed in reading the hub's
    files."""

    currency: str = "EUR"
    """The name of the currency of all prices. No money is ever converted."""

    timezone: str | None = None
    """The clock of the daily profiles, such as "Europe/Madrid". If it is left out, it is the site's standard
    time."""

    site: Site = Site()
    """Where the hub stands. It is used only if the weather file names no site."""

    solver: Solver = Solver()

    carriers: dict[str, parts.Carrier] = Field(min_length=1)
    """The things that flow, such as electricity, heat or water, each under a name of your choice. A carrier
    may be given as its unit alone."""

    supplies: dict[str, parts.Supply] = Field(default_factory=dict)
    """The places to buy a carrier, and perhaps to sell it, each under a name of your choice."""

    photovoltaics: dict[str, parts.Photovoltaics] = Field(default_factory=dict)
    """The arrays of photovoltaic modules, each under a name of your choice."""

    collectors: dict[str, parts.Collectors] = Field(default_factory=dict)
    """The fields of flat solar collectors for heat, each under a name of your choice."""

    plants: dict[str, parts.SolarPlant] = Field(default_factory=dict)
    """The concentrating solar plants, each under a name of your choice."""

    converters: dict[str, parts.Converter] = Field(default_factory=dict)
    """The machines that turn one carrier into others, each under a name of your choice."""

    stores: dict[str, parts.Store] = Field(default_factory=dict)
    """The tanks and batteries, each under a name of your choice."""

    demands: dict[str, parts.Demand] = Field(default_factory=dict)
    """The flows that must be met, each under a name of your choice."""

    def _parts(self) -> Iterator[tuple[str, str, Any]]:
        """Each part with its section and its name."""
        return ((kind, name, part) for kind in PART_SECTIONS for name, part in getattr(self, kind).items())

    def _check_carrier(self, key: str, carrier: str, unit: str | None = None, energy: bool = False) -> None:
        """Refuse a part's carrier if it is unknown, is not in `unit`, or is no energy where `energy` is needed."""
        require(
            carrier in self.carriers,
            key,
            f"names the unknown carrier {carrier!r}; add it to [carriers], or use one of {', '.join(self.carriers)}",
        )
        own = self.carriers[carrier].unit
        require(
            unit is None or amount_of(unit) == amount_of(own),
            key,
            f"is in {unit}, but the carrier {carrier} is in {own}; convert it, or correct its unit",
        )
        require(
            not energy or amount_of(own) in KWH_IN,
            key,
            f"is energy, but the carrier {carrier} is in {own}; use one in kWh or MWh",
        )

    def _check(self) -> None:
        for name in self.carriers:
            require("." not in name, f"carriers.{name}", "has a full stop in its name; remove it")
        seen = set(RESERVED_NAMES)
        for kind, name, part in self._parts():
            key = f"{kind}.{name}"
            require(
                name not in seen and "." not in name,
                key,
                "has a name that is taken, or holds a full stop; rename it",
            )
            seen.add(name)
            if isinstance(part, parts.Converter):
                self._check_carrier(f"{key}.input", part.input, part.unit)
                for side in ("outputs", "draw"):
                    for carrier in getattr(part, side):
                        self._check_carrier(f"{key}.{side}", carrier)
                continue
            solar = isinstance(part, parts.Plane | parts.SolarPlant)
            self._check_carrier(
                key, part.carrier, getattr(part, "unit", None), solar or bool(getattr(part, "market", None))
            )
            for field, value in part:
                if isinstance(value, Series):
                    self._check_carrier(f"{key}.{field}", part.carrier, value.unit)
                    require(
                        value.currency in (None, self.currency),
                        f"{key}.{field}",
                        f"is in {value.currency}, but the hub is in {self.currency}; convert it",
                    )
        require(len(seen) > len(RESERVED_NAMES), "demands", "and all other parts are missing; add some")

    @property
    def label(self) -> str:
        """The hub's name in messages."""
        return self.name

    @classmethod
    def from_dict(cls, values: Mapping[str, Any], origin: Origin | None = None) -> Hub:
        origin, version = origin or Origin("hub"), values.get("format_version")
        check_size(values, origin.label)
        if isinstance(version, int) and version > HUB_FORMAT_VERSION:
            raise InputError(
                f"{origin.label}: format_version {version} is newer than this release reads; upgrade yieldengine."
            )
        if "carriers" not in values:
            raise InputError(
                f"{origin.label}: has no [carriers], so it is no hub; add them, or use `yieldengine run`."
            )
        try:
            hub = cls.model_validate(values, context=origin)
        except ValidationError as error:
            raise InputError(explain(error, cls, origin.label)) from None
        return hub.model_copy(update={"notes": tuple(dict.fromkeys((*hub.notes, *origin.notes)))})

    @checked
    def with_values(self, values: Mapping[str, Any]) -> Hub:
        """A copy with dotted keys set. None puts a key back to its default, or removes a part."""
        changed: Any = dict(self)
        for key, value in values.items():
            try:
                changed = with_value(changed, key.split("."), value)
            except LookupError:
                raise InputError(f"{self.name}: {key} names nothing in this hub; check it.") from None
        return Hub.from_dict(changed, Origin(self.name))

    def to_dict(self) -> dict[str, Any]:
        """Every value as plain data, with files and plants inline."""
        return self.model_dump(mode="json", exclude_none=True)


def load_hub(source: str | os.PathLike[str]) -> Hub:
    """Read and validate an energy hub.

    Parameters
    ----------
    source : the path of its TOML file, or the name of an example.

    Returns
    -------
    The hub, for `solve_hub`. Amounts are in each carrier's own unit, such as kWh.

    Examples
    --------
    >>> ye.load_hub("enerpro").currency
    'EUR'
    """
    return Hub.from_dict(*read_toml(source))
