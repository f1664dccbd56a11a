"""A hub's supply limits, prices and demands at each step of the period that it is solved for."""

import datetime as dt
import math
import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from yieldengine._kernels.jit import Floats
from yieldengine.errors import InputError
from yieldengine.hub import solar
from yieldengine.hub.model import Hub
from yieldengine.hub.parts import SolarPlant
from yieldengine.hub.series import Series, local_minutes, means_of_minutes, on_steps
from yieldengine.plant.stages import build_timeline, collect
from yieldengine.prices import Prices, align_prices
from yieldengine.reading import parse_timezone
from yieldengine.reading.units import KWH_IN, amount_of
from yieldengine.simulation.run import starting_state
from yieldengine.simulation.single_run import simulate
from yieldengine.support.notes import Note
from yieldengine.timeline.months import first_year
from yieldengine.timeline.sky import sky_of
from yieldengine.timeline.steps import Timeline, mean_over, site_of, timeline_at
from yieldengine.weather import Weather
from yieldengine.weather.clock import site_clock

_MOST_DAYS = 366


@dataclass(frozen=True)
class SourceLimits:
    """The limits and prices of a supply, a solar installation or a plant.

    Its flow into the hub lies between `least` and `most`. The hub can sell it up to `most_sold`, which may be zero.
    """

    carrier: str
    least: float
    most: Floats
    price: Floats
    most_sold: float
    sale_price: Floats

    @property
    def arbitrage(self) -> NDArray[np.bool_]:
        """The steps in which buying to sell at once would pay."""
        return (self.sale_price > self.price) & (self.most > 0) & (self.most_sold > 0)


@dataclass(frozen=True)
class Conditions:
    """The start and the hours of each step, with the hub's sources and demands on those steps."""

    index: pd.DatetimeIndex
    hours: Floats
    sources: dict[str, SourceLimits]
    demands: dict[str, Floats]
    notes: tuple[str, ...]

    def wanted(self, hub: Hub, carrier: str) -> Floats:
        """The sum of a carrier's demands at each step."""
        own = (flow for name, flow in self.demands.items() if hub.demands[name].carrier == carrier)
        return sum(own, np.zeros(len(self.hours)))

    def forced(self, carrier: str) -> float:
        """The least flow that a carrier's sources must supply."""
        return sum(source.least for source in self.sources.values() if source.carrier == carrier)

    def merged(self, count: int) -> "Conditions":
        """The same conditions on longer steps, each the mean of `count` of these."""
        firsts = np.arange(0, len(self.hours), count)
        hours = np.add.reduceat(self.hours, firsts)

        def mean(values: Floats) -> Floats:
            return np.add.reduceat(values * self.hours, firsts) / hours

        sources = {
            name: replace(own, most=mean(own.most), price=mean(own.price), sale_price=mean(own.sale_price))
            for name, own in self.sources.items()
        }
        demands = {name: mean(flow) for name, flow in self.demands.items()}
        return Conditions(self.index[firsts], hours, sources, demands, self.notes)


def _period(weather: Weather, clock: dt.tzinfo, start: str | None, days: float | None) -> Weather:
    """The part of the weather that runs for `days` from midnight on the date `start`."""
    first, per_day = 0, 1440 / weather.step_minutes
    if start is not None:
        found = re.fullmatch(r"(?:(\d{4})-)?(\d\d?)-(\d\d?)", start)
        try:
            if found is None:
                raise ValueError
            year = first_year(weather) if weather.typical or not found[1] else int(found[1])
            midnight = pd.Timestamp(year, int(found[2]), int(found[3])).tz_localize(
                clock, nonexistent="shift_forward"
            )
        except ValueError:
            raise InputError(f"The start {start!r} is no date; write 07-07 or 2016-07-07.") from None
        first = math.floor((midnight - weather.start) / pd.Timedelta(days=1) * per_day + 1e-6)
        days = 1 if days is None else days
    days = weather.days if days is None else days
    if not 1 / per_day <= days <= _MOST_DAYS:
        raise InputError(
            f"The period is {days:g} days, but must be from one step to {_MOST_DAYS} days; set days (--days)."
        )
    stop = first + round(days * per_day)
    if start is not None:  # a day on which the clocks change has 23 or 25 hours
        end = (midnight.tz_localize(None) + pd.Timedelta(days=days)).tz_localize(clock, True, "shift_forward")
        stop = first + round((end - midnight) / pd.Timedelta(days=1) * per_day)
    if first < 0 or stop > len(weather):
        raise InputError(
            f"{weather.source}: covers {weather.days:g} days from {weather.start.tz_convert(clock):%Y-%m-%d %H:%M} on "
            "the site's clock, which does not hold the period; choose another start, or fewer days."
        )
    return weather.rows(first, stop)


def _plant_kw(plant: SolarPlant, weather: Weather, prices: Prices | None, timeline: Timeline) -> Floats:
    """A solar plant's heat or net power in each step of the period.

    The plant is simulated through all the weather, so that it enters the period in a realistic state.
    """
    case = plant.case.with_values({f"site.{key}": value for key, value in vars(timeline.site).items()})
    own = build_timeline(case, weather)
    if plant.gives == "heat":
        mw = collect(case, own, starting_state(case, weather).collector).offer.heat_mw
    else:
        mw = simulate(case, weather, prices).series.net_mw.to_numpy()
    return 1000 * mean_over(own.edges_s, mw.clip(0), timeline.edges_s)


def _solar_sources(
    hub: Hub, weather: Weather, prices: Prices | None, timeline: Timeline
) -> dict[str, SourceLimits]:
    """The sources that the sun drives: plants, photovoltaics and flat collectors."""
    zeros = np.zeros(len(timeline))

    def source(carrier: str, kw: Floats, price: float = 0.0) -> SourceLimits:
        return SourceLimits(
            carrier, 0.0, kw / KWH_IN[amount_of(hub.carriers[carrier].unit)], zeros + price, 0.0, zeros
        )

    found = {
        name: source(p.carrier, _plant_kw(p, weather, prices, timeline), p.price)
        for name, p in hub.plants.items()
    }
    if hub.photovoltaics or hub.collectors:
        sky = sky_of(weather, timeline)
        found |= {
            name: source(p.carrier, solar.photovoltaic_kw(p, sky)) for name, p in hub.photovoltaics.items()
        }
        found |= {name: source(c.carrier, solar.collector_kw(c, sky)) for name, c in hub.collectors.items()}
    return found


def _market(hub: Hub, prices: Prices | None, timeline: Timeline) -> tuple[Floats, tuple[str, ...]]:
    """The market price per kWh in each step, and notes. It is zero if no supply trades on the market."""
    trading = [name for name, supply in hub.supplies.items() if supply.market]
    if prices is None and trading:
        raise InputError(
            f"{hub.name}: supplies.{trading[0]}.market needs a price series; give one (--prices)."
        )
    if prices is None or not trading:
        if prices is None or hub.plants:  # a plant is run with the prices
            return np.zeros(len(timeline)), ()
        return np.zeros(len(timeline)), (
            Note("prices_unused", "No supply has the key market, so the prices are not used."),
        )
    if prices.currency not in (None, hub.currency):
        raise InputError(
            f"{prices.source}: is in {prices.currency}, but {hub.name} is in {hub.currency}; convert one."
        )
    aligned = align_prices(prices, timeline)
    return aligned.values / 1000, (
        Note("price_alignment", f"Prices meet the weather by {aligned.alignment}."),
        *prices.notes,
        *aligned.notes,
    )


def conditions_of(
    hub: Hub, weather: Weather, prices: Prices | None, start: str | None, days: float | None
) -> Conditions:
    """Put the hub's sources and demands on the steps of the period that `start` and `days` choose."""
    site = site_of(hub, weather)
    clock = parse_timezone(hub.timezone) if hub.timezone else site_clock(weather, site.longitude)
    timeline = timeline_at(
        _period(weather, clock, start, days), site, hub.solver.step_minutes, "clear_sky", "the hub"
    )
    minutes = local_minutes(timeline, clock)
    market, notes = _market(hub, prices, timeline)
    stepped = partial(
        on_steps,
        timeline=timeline,
        minute_of_day=(60 * minutes.hour + minutes.minute).to_numpy(),
        origin=weather.start.tz_convert(clock),
    )

    laid: list[Note] = []

    def values(series: Series | None, key: str, default: float = 0.0, flow: bool = False) -> Floats:
        if series and series.by_calendar(timeline):
            laid.append(Note(f"by_calendar:{key}", f"{key} is laid on the typical year by calendar date."))
        return (
            np.full(len(timeline), default)
            if series is None
            else stepped(series, key=f"{hub.name}: {key}", flow=flow)
        )

    sources = _solar_sources(hub, weather, prices, timeline)
    for name, supply in hub.supplies.items():
        key = f"supplies.{name}"
        traded = market * KWH_IN.get(amount_of(hub.carriers[supply.carrier].unit), 0.0)
        source = sources[name] = SourceLimits(
            supply.carrier,
            supply.min,
            values(supply.max, f"{key}.max", math.inf, flow=True),
            values(supply.price, f"{key}.price") + traded * (supply.market in ("buy", "both")),
            (math.inf if supply.max_sale is None else supply.max_sale) if supply.sells else 0.0,
            values(supply.sale_price, f"{key}.sale_price") + traded * (supply.market in ("sell", "both")),
        )
        if np.isinf(np.maximum(source.most, source.most_sold))[source.arbitrage].any():
            raise InputError(
                f"{hub.name}: {key} sells for more than it buys, so it needs both max and max_sale; add them."
            )
    demands = {
        name: values(demand.flow, f"demands.{name}.flow", flow=True)
        * means_of_minutes(minutes.month.isin(demand.months), timeline)
        for name, demand in hub.demands.items()
    }
    if weather.site and hub.site.latitude not in (None, site.latitude):
        notes += (
            Note(
                "site_from_weather",
                f"The site is the weather's ({site.latitude:g}, {site.longitude:g}), not the hub's.",
            ),
        )
    guessed = () if hub.timezone else timeline.clock.notes
    return Conditions(
        timeline.index.tz_convert(clock),
        timeline.hours,
        sources,
        demands,
        tuple(
            dict.fromkeys((*notes, *laid, Note("profile_clock", f"Daily profiles are on {clock}."), *guessed))
        ),
    )
