"""The arithmetic of a yearly cap and of a capacity payment, on the rows of the plant loop's book."""

import math
from collections.abc import Sequence

import numpy as np

from yieldengine._kernels.jit import Floats, Ints, Records
from yieldengine.parts.delivery.keys import Delivery
from yieldengine.parts.delivery.part import due_mw
from yieldengine.parts.offtake.keys import Offtake
from yieldengine.parts.service.keys import in_year
from yieldengine.timeline.clock import wall_time
from yieldengine.timeline.steps import Timeline, cached_on_steps


def years_covered(timeline: Timeline) -> float:
    """The length of a run in years of 365 days. Whole years count as such, with or without their leap days."""
    days = float(timeline.edges_s[-1] - timeline.edges_s[0]) / 86_400
    whole, rest = divmod(days, 365)
    return whole if rest <= math.ceil(whole / 4) else days / 365


@cached_on_steps(keep=1)
def contract_years(timeline: Timeline) -> Ints:
    """The first step of each contract year, and then the number of steps. The first year begins with the run."""
    start = wall_time(timeline.edges_s[0], timeline.local_timezone)
    years = range(start.year + 1, start.year + math.ceil(years_covered(timeline)))
    later = timeline.edges_s[:-1].searchsorted([in_year(start, year).timestamp() for year in years])
    return np.union1d(later, [0, len(timeline)]).astype(np.int32)


def shares_above_cap(cap_mwh: float, paid_mwh: Floats, year_rows: Sequence[int]) -> Floats:
    """The share of each row's energy that lies beyond its year's cap. `year_rows` bound the rows of each year."""
    so_far = np.concatenate([year.cumsum() for year in np.split(paid_mwh, year_rows[1:-1])])
    above_mwh = (so_far - cap_mwh).clip(0, paid_mwh)
    return np.divide(above_mwh, paid_mwh, out=np.zeros(len(paid_mwh)), where=paid_mwh > 0)


def above_cap(offtake: Offtake, book: Records, shares: Floats) -> dict[str, Floats]:
    """The energy beyond the cap in each row, what it earns, and under "revenue" what that adds to the tariff's.

    A row's share of the energy is also its share of the sales, so the row in which the cap is passed must be one step.
    """
    mwh = shares * book["exported"]
    earned, at_tariff = offtake.price_above_cap * mwh, shares * (book["revenue"] + book["purchase_cost"])
    return {"above_cap_mwh": mwh, "above_cap_revenue": earned, "revenue": earned - at_tariff}


@cached_on_steps(keep=2)
def _mw_years_and_due_mwh(timeline: Timeline, delivery: Delivery) -> tuple[float, float]:
    """The profile's highest power times the run's length in years, and the energy that is due in the run."""
    highest_mw = delivery.firm_mw or max(delivery.daily_mw or delivery.power_mw or ())
    return highest_mw * years_covered(timeline), float((due_mw(timeline, delivery) * timeline.hours).sum())


def capacity_value(offtake: Offtake | None, delivery: Delivery | None, timeline: Timeline) -> float:
    """The capacity payment that each MWh of the profile earns if it is delivered, and so loses if it is missed."""
    if not (offtake and offtake.capacity_price_per_mw_year and delivery):
        return 0.0
    mw_years, due_mwh = _mw_years_and_due_mwh(timeline, delivery)
    return offtake.capacity_price_per_mw_year * mw_years / due_mwh if due_mwh else 0.0


def capacity_payments(
    offtake: Offtake, delivery: Delivery | None, timeline: Timeline, book: Records, bounds: Ints
) -> Floats:
    """The capacity payment of each row, by the due energy that it delivers; or by its hours, if none is ever due."""
    if not (offtake.capacity_price_per_mw_year and delivery):
        return np.zeros(len(book))
    if value := capacity_value(offtake, delivery, timeline):
        return np.asarray(value * (book["due"] - book["short"]).clip(0))
    in_full = offtake.capacity_price_per_mw_year * _mw_years_and_due_mwh(timeline, delivery)[0]
    return np.asarray(in_full * np.add.reduceat(timeline.hours, bounds[:-1]) / timeline.hours.sum())
