"""The tables that follow from a hub's flows: what each resource costs, and what is not met."""

import pandas as pd

from yieldengine.hub.conditions import Conditions
from yieldengine.hub.model import Hub
from yieldengine.reading.units import rate_of

_TRACE = 1e-6  # of a carrier's peak: a smaller shortfall is the solver's rounding


def costs_of(hub: Hub, conditions: Conditions, flows: pd.DataFrame) -> pd.DataFrame:
    """For each resource, the amounts that were available, taken and sold, and its net cost."""
    rows = []
    for name, source in conditions.sources.items():
        amounts = flows[f"{source.carrier}.{name}"].to_numpy() * conditions.hours
        bought, sold = amounts.clip(0), (-amounts).clip(0)
        unit, cost = hub.carriers[source.carrier].unit, bought @ source.price - sold @ source.sale_price
        rows.append(
            (name, source.carrier, unit, source.most @ conditions.hours, bought.sum(), sold.sum(), cost)
        )
    return pd.DataFrame(
        rows, columns=["resource", "carrier", "unit", "available", "taken", "sold", "cost"]
    ).set_index("resource")


def shortfall_shares(hub: Hub, conditions: Conditions, flows: pd.DataFrame) -> pd.DataFrame:
    """Each carrier's shortfall as a share of its peak demand, or its surplus as one of what must be bought."""
    shares = pd.DataFrame(index=flows.index)
    for name in hub.carriers:
        if (short := flows.get(f"{name}.shortfall")) is not None:
            wanted, forced = conditions.wanted(hub, name).max(), conditions.forced(name)
            shares[name] = short.clip(lower=0) / (wanted or 1.0) - short.clip(upper=0) / (forced or 1.0)
    return shares.where(shares > _TRACE, 0.0)


def shortfalls_of(hub: Hub, conditions: Conditions, flows: pd.DataFrame) -> pd.DataFrame:
    """A row for each step and carrier whose demand is not met. A negative shortfall is a surplus with no use."""
    rows = [
        (time, name, flow, rate_of(hub.carriers[name].unit))
        for name, shares in shortfall_shares(hub, conditions, flows).items()
        for time, flow in flows[f"{name}.shortfall"][shares > 0].items()
    ]
    table = pd.DataFrame(
        [row[1:] for row in rows],
        pd.DatetimeIndex([row[0] for row in rows], tz=flows.index.tz, name="time"),
        ["carrier", "shortfall", "unit"],
    )
    return table.astype({"shortfall": float}).sort_index(kind="stable")
