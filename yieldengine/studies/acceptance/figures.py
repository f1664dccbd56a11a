"""What an acceptance test reports beside its verdict: coverage, the energy balance and the uncertainty."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from yieldengine.case import Case
from yieldengine.meters.readings import Readings, energy_in
from yieldengine.parts.table import follows_dni
from yieldengine.results import Result
from yieldengine.support.notes import Note
from yieldengine.weather import Weather
from yieldengine.weather.quality import TRACKER_FAULT_CODE, plausibility_notes

OTHER_VERSION = "stored_by_other_version"  # the code of a note
LEAST_COVERAGE = 0.9
COVERAGE_FACTOR = 2  # about 95 % of a normal distribution
_LEAST_DNI_STEP = 0.01
_CONSUMERS = ("loss_auxiliaries_mw", "loss_pump_mw", "loss_collector_power_mw", "loss_offline_mw")


def _percent(share: float) -> str:
    return f"{100 * share:.3g} %" if share >= 0.01 else f"{100 * share:.2f} %"


def coverage_warning(summary: Mapping[str, Any]) -> str:
    """A warning if the test leaves out much of its period's hours or production; otherwise ""."""
    compared = summary["compared_h"]
    period = summary.get("period_h", compared + summary["excluded_h"] + summary["missing_h"])
    energy, outside = summary.get("energy_coverage"), summary.get("outside_h", 0.0)
    if min(compared / period, 1 if energy is None else energy) < LEAST_COVERAGE:
        made = "" if energy is None else f", with {_percent(energy)} of the model's generation"
        return (
            f"The test covers only {compared:,.10g} of its period's {period:,.10g} hours "
            f"({_percent(compared / period)}){made}. The verdict says nothing of the rest."
        )
    if period < 8760 and compared / (compared + outside) < LEAST_COVERAGE:
        return (
            f"The test covers only {compared:,.10g} hours, and the meter has {outside:,.10g} more with no weather. "
            "The verdict says nothing of those."
        )
    return ""


def weather_warning(weathers: Sequence[Weather], compared: Readings) -> str:
    """A warning if the sun tracker seems to have stopped on any compared day; otherwise "".

    A stopped tracker lowers the expected energy, and so can pass a plant that should fail.
    """
    found = []
    for weather in (weather for weather in weathers if "ghi" in weather.columns):
        starts = weather.edges_s[:-1]
        inside = compared.start_s.searchsorted(starts, "right") > compared.end_s.searchsorted(starts, "right")
        dni = np.where(inside, weather.columns["dni"], weather.columns["ghi"])  # the rest cannot look stopped
        faults = (
            note
            for note in plausibility_notes(weather.with_columns(dni=dni))
            if note.code == TRACKER_FAULT_CODE
        )
        found += [note.partition(". ")[0] for note in faults]  # the first sentence names the days
    if not found:
        return ""
    return f"Among the compared days, {'; '.join(found)}. That flatters the plant; mend or exclude them."


def energy_balance(
    case: Case, runs: Sequence[Result], compared: Readings, quantity: str, others: pd.DataFrame
) -> dict[str, float | None]:
    """The solar energy, non-solar heat, own consumption and net efficiency over the compared intervals.

    `others` has the metered mean power of `consumption_mw` and `non_solar_mw` in those intervals, where they are
    metered.
    """

    def modelled(*columns: str) -> float:
        return float(energy_in(compared, runs, *columns).sum())

    def metered(column: str) -> float | None:
        return float(others[column].to_numpy() @ compared.hours) if column in others else None

    def efficiency(net: float | None, other: float) -> float | None:
        return net / (solar + other) if solar and net is not None else None

    solar = modelled("sunlight_mw") / (case.simulation.dni_factor or 1) if follows_dni(case) else None
    solar = solar and solar + modelled("pv_sunlight_mw")
    gas, used, burnt = modelled("gas_heat_mw"), metered("consumption_mw"), metered("non_solar_mw")
    net: float | None = float(compared.mwh.sum())
    if quantity == "gross":
        net = None if used is None or case.is_hybrid else float(compared.mwh.sum()) - used
    return {
        "solar_available_mwh": solar,
        "expected_non_solar_mwh": gas,
        "metered_non_solar_mwh": burnt,
        "expected_consumption_mwh": modelled(*_CONSUMERS),
        "metered_consumption_mwh": used,
        "expected_net_efficiency": efficiency(modelled("net_mw"), gas),
        "metered_net_efficiency": efficiency(net, gas if burnt is None else burnt),
    }


def ratio_uncertainty(
    summary: Mapping[str, Any], dni: float | None, meter: float | None, expected_at: Callable[[float], float]
) -> dict[str, Any]:
    """The ratio's standard uncertainty, from independent relative errors in the DNI and the meter.

    `expected_at(factor)` reruns the plant with all DNI scaled. Clipping makes the plant's answer to DNI smaller
    than 1, and fixed losses make it larger, so it is measured over the stated uncertainty on both sides.
    """
    sensitivity = spread = conclusive = None
    if dni is not None:
        step = max(dni, _LEAST_DNI_STEP)
        sensitivity = (expected_at(1 + step) - expected_at(1 - step)) / (2 * step * summary["expected_mwh"])
    if dni is not None or meter is not None:
        spread = abs(summary["ratio"]) * math.hypot((sensitivity or 0) * (dni or 0), meter or 0)
        conclusive = bool(abs(summary["ratio"] - (1 - summary["tolerance"])) >= COVERAGE_FACTOR * spread)
    return {
        "dni_uncertainty": dni,
        "meter_uncertainty": meter,
        "dni_sensitivity": sensitivity,
        "ratio_uncertainty": spread,
        "conclusive": conclusive,
    }


def warnings_of(summary: Mapping[str, Any]) -> list[Note]:
    """What a reader must know before the verdict. It needs only the summary, so it serves earlier files too."""
    found = [
        Note(OTHER_VERSION, summary.get("version_warning", "")),
        Note("low_coverage", coverage_warning(summary)),
        Note("faulty_days_compared", summary.get("weather_warning", "")),
    ]
    if not 0.5 <= summary["ratio"] <= 1.5:
        found.append(
            Note(
                "implausible_ratio",
                f"The meter has {summary['ratio']:.3g} times the model's energy; check its unit, "
                "its dates and the case.",
            )
        )
    if summary.get("conclusive") is False:
        found.append(
            Note(
                "verdict_inconclusive",
                f"The ratio, {summary['ratio']:.3f} ± {COVERAGE_FACTOR * summary['ratio_uncertainty']:.3f} at 95 %, "
                f"cannot be told from the pass mark of {1 - summary['tolerance']:.3f}: errors of measurement could "
                "turn the verdict.",
            )
        )
    return [note for note in found if note]
