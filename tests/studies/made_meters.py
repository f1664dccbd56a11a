"""Plants with known true values, and the meters that they give."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import yieldengine as ye
from yieldengine.studies.calibration.keys import default_bounds

KINDS = ("tower", "trough", "fresnel", "hybrid")


class Trial(NamedTuple):
    case: ye.Case
    true: ye.Case
    meter: pd.Series
    consumption: pd.Series | None


def own_use_mw(run):
    lines = "^loss_(auxiliaries|pump|recirculation|collector_power|tank_heaters|offline)_mw$"
    return run.series.filter(regex=lines).sum(axis=1).resample("h").mean()


def by_period(hourly_mw, frequency, name="net_mwh"):
    return hourly_mw.groupby(hourly_mw.index.tz_localize(None).to_period(frequency)).sum().rename(name)


def _plant(kind, rng):
    gross = float(rng.integers(30, 140))
    design = {
        "collector": rng.choice(KINDS[:2]).item() if kind == "hybrid" else kind,
        "gross_mw": gross,
        "storage_h": float(rng.choice([0, 3, 7, 12])),
        "cooling": rng.choice(["wet", "dry"]).item(),
    }
    design["solar_multiple"] = round(1.3 + 0.11 * design["storage_h"] + rng.uniform(0, 0.4), 2)
    values = {"design": design, "simulation": {"step_minutes": int(rng.choice([20, 30, 60]))}}
    if kind == "hybrid":
        values |= {"pv": {"dc_mw": 1.6 * gross}, "grid": {"export_limit_mw": rng.uniform(1, 1.8) * gross}}
        values |= {"battery": {"capacity_mwh": gross, "max_mw": gross / 2}} if rng.random() < 0.5 else {}
    return ye.Case.from_dict(values)


def trial(seed, weather, kind, noise, frequency, own_use=False):
    """A random plant whose default keys are off, and its meter with persistent noise.

    A third of the meters have the case's mean outage, a third have a week's stop on top of it, and a third have drawn
    outages in its place.
    """
    rng = np.random.default_rng(seed)
    case = _plant(kind, rng)
    count = len(by_period(pd.Series(0, weather.index), frequency))
    bounds = default_bounds(case, "net", count, frequency == "M", own_use)
    true = case.with_values(
        {
            key: case.value(key) + 0.5 * (rng.uniform(low, high) - case.value(key))
            for key, (low, high) in bounds.items()
        }
    )
    first = weather.start.tz_localize(None) + pd.Timedelta(days=rng.uniform(0.1, 0.8) * weather.days)
    outages = (
        {},
        {"service.planned_outages": [[f"{first:%m-%d %H:00}", f"{first + pd.Timedelta(days=6):%m-%d}"]]},
        {"service.events": "drawn", "service.seed": seed},
    )
    run = ye.simulate(true.with_values(outages[rng.integers(3)]), weather)

    def meter(hourly_mw, name):
        mwh = by_period(hourly_mw, frequency, name)
        mwh *= 1 + lfilter([0.8 * noise], [1, -0.6], rng.normal(size=len(mwh)))
        mwh.attrs["timezone"] = str(hourly_mw.index.tz)
        return mwh

    net = meter(run.series.net_mw.resample("h").mean(), "net_mwh")
    return Trial(case, true, net, meter(own_use_mw(run), "own_mwh") if own_use else None)


def scored(made, weather):
    """Calibrate. A row for each key says whether its interval holds the truth, and its share of the key's range."""
    study = ye.calibrate(made.case, weather, made.meter, consumption=made.consumption)
    values = study["values"].query("status != 'no effect'")
    truth = values.index.map(made.true.value)
    return values[["status", "confounded_with"]].assign(
        holds=(values.low <= truth) & (truth <= values.high),
        width=(values.high - values.low) / (values.upper_bound - values.lower_bound),
        written_bias=study.summary["written_bias"],
        converged=study.summary["converged"],
    )
