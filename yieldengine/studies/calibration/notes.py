"""A calibration's warnings and notes."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from yieldengine.studies.calibration.periods import period_ranges
from yieldengine.studies.shared.meter_notes import first_few
from yieldengine.support.notes import Note

_POOR_BIAS, _POOR_HELD_OUT, _MANY_OUTAGES, _LEAST_MONTHS = 0.02, 0.08, 0.1, 6
_NO_GAIN = 0.001


def fit_warnings(summary: Mapping[str, Any], values: pd.DataFrame, index: pd.PeriodIndex) -> Iterator[Note]:
    """Warnings that the fit is poor, or rests on too little of the meter."""
    if not summary["converged"]:
        yield Note(
            "fit_not_converged",
            "The search stopped before it settled; fit fewer keys, or narrow their bounds.",
            "warning",
        )
    if abs(summary["bias"]) > _POOR_BIAS or summary["held_out_sd"] > _POOR_HELD_OUT:
        yield (
            Note(
                "poor_fit",
                f"The fit is poor: the total is off by {summary['bias']:+.1%}, and a held-out {summary['block']} by "
                f"{summary['held_out_sd']:.1%}. Check the case, the meter's unit and the weather, or fit other keys.",
                "warning",
            )
        )
    if summary["held_out_rmse"] > summary["before_rmse"] + _NO_GAIN:
        yield (
            Note(
                "fit_no_better",
                f"On held-out time the fit is no better than the case was: an RMSE of {summary['held_out_rmse']:.1%} "
                f"against {summary['before_rmse']:.1%}. Fit fewer keys, or keep the case's own values.",
                "warning",
            )
        )
    if len(bound := values.index[values.status.isin(("lower bound", "upper bound"))]):
        yield (
            Note(
                "fit_on_bound",
                f"On a bound: {', '.join(bound)}. Such a value probably carries an effect that the case lacks, "
                "and is no measurement.",
                "warning",
            )
        )
    if summary["outage_share"] > _MANY_OUTAGES:
        yield Note(
            "many_outages",
            f"Outages took {summary['outage_share']:.0%} of the energy; check them against the plant's log.",
            "warning",
        )
    if (months := index.month.nunique()) < _LEAST_MONTHS:
        yield Note(
            "few_months",
            f"The meter covers {months} of the 12 months, so a year's error is probably larger than model_sd says.",
            "warning",
        )


def fit_notes(summary: Mapping[str, Any], values: pd.DataFrame, aside: pd.PeriodIndex) -> Iterator[Note]:
    """Notes on the outages that were left out, and on the keys that the meter cannot determine."""
    if len(aside):
        yield (
            Note(
                "outages_left_out",
                f"Left out of the fit as outages, with {summary['outage_share']:.1%} of the energy: "
                f"{first_few(period_ranges(aside))}. keep_outages (--keep-outages) fits them too.",
            )
        )
    if len(idle := values.index[values.status == "no effect"]):
        yield Note(
            "fitted_key_has_no_effect", f"No effect on this meter, and left as they were: {', '.join(idle)}."
        )
    pairs = [
        f"{key} from {other}"
        for key, others in values.confounded_with.items()
        for other in others.split(", ")
        if other > key
    ]
    if pairs:
        yield Note(
            "keys_confounded", f"The meter cannot tell {'; '.join(pairs)}. Use these values only together."
        )
    outside = values[(values.before < values.lower_bound) | (values.before > values.upper_bound)]
    if len(outside):
        yield Note(
            "own_value_outside_bounds",
            f"The case's own value lies outside the bounds: {', '.join(outside.index)}.",
        )
