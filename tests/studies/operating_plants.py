"""Random plants in operation: their measured weather, their event logs, and the meters that those give."""

import numpy as np
import pandas as pd

import yieldengine as ye
from tests.support import made_prices, made_weather, with_diffuse
from yieldengine.weather import Location

_SHEETS = {
    "tower": {"collector": "tower", "gross_mw": 115, "solar_multiple": 2.4, "cooling": "dry"},
    "trough": {"collector": "trough", "gross_mw": 50, "solar_multiple": 2.0, "cooling": "wet"},
}


def from_sheet(collector, storage_h, **sections):
    values = {"design": _SHEETS[collector] | {"storage_h": storage_h}, "simulation": {"step_minutes": 30}}
    return ye.Case.from_dict(values | sections)


def random_plant(seed):
    """A tower, a trough or a hybrid, with or without storage, under a rule or `optimal`, with five weeks of weather."""
    rng = np.random.default_rng(seed)
    case = from_sheet(("tower", "trough")[seed % 2], (0, 4, 11)[seed // 2 % 3])
    strategy = ("sun_following", "optimal", "sun_following", "maxout", "optimal")[seed % 5]
    values = {"operation.strategy": strategy}
    if seed % 3 == 2 or seed % 7 == 0:
        gross = case.turbine.gross_mw
        values |= {"pv": {"dc_mw": 1.5 * gross}, "grid.export_limit_mw": 1.3 * gross}
        values |= {"battery": {"capacity_mwh": gross, "max_mw": gross / 2}} if seed % 4 == 0 else {}
    site = Location(rng.uniform(20, 38) * rng.choice([-1, 1]), rng.uniform(-170, 170), 500.0)
    start = pd.Timestamp("2021-02-01") + pd.Timedelta(days=int(rng.integers(0, 280)))
    weather = with_diffuse(made_weather(35, 60, site, start, rng))
    return case.with_values(values), weather, made_prices(weather), rng


def random_log(rng, weather, case, count=9):
    """Excused events of every kind, on the site's clock. Outages and orders may overlap."""
    first, rows = weather.start.tz_localize(None) + pd.Timedelta(days=1), []
    for number in range(count):
        kind = ("outage", "curtailment", "field")[number % 3]
        day = 3.5 * number if kind == "field" else rng.integers(0, 30)
        start = first + pd.Timedelta(hours=24 * day + int(rng.integers(0, 24)))
        value = {
            "curtailment": rng.choice([0, 0.3, 0.6]) * case.turbine.gross_mw,
            "field": rng.uniform(0.1, 0.7),
        }
        rows.append(
            (start, start + pd.Timedelta(hours=int(rng.integers(2, 50))), kind, value.get(kind), True, "test")
        )
    return pd.DataFrame(rows, columns=["start", "end", "kind", "value", "excused", "reason"])


def having(case, log):
    """The plant to which these events really happen, written with the case's own keys."""
    outages, orders, field = (log[log.kind == kind] for kind in ("outage", "curtailment", "field"))
    changes = [
        [f"{time:%m-%d %H:%M}", share]
        for event in field.itertuples()
        for time, share in ((event.start, event.value), (event.end, 0))
    ]
    return case.with_values(
        {
            "service.planned_outages": [[str(event.start), str(event.end)] for event in outages.itertuples()],
            "service.curtailments": [
                [str(event.start), str(event.end), event.value] for event in orders.itertuples()
            ],
            "service.field_loss_by_date": changes,
        }
    )


def meter_of(case, weather, prices=None):
    return ye.simulate(case, weather, prices).series.net_mw.resample("h").mean()


def log_of(*rows):
    """A log from rows of start, end, kind, value and excused."""
    return pd.DataFrame(rows, columns=["start", "end", "kind", "value", "excused"])


def codes(notes):
    return [note.code for note in notes]
