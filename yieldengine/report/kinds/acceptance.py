"""An acceptance test: the meter against the model."""

import numpy as np
import pandas as pd

from yieldengine.report import plots, style, words
from yieldengine.report.blocks import Body, Chart, Headline, Pairs, Section, Table, Text, pairs_of, table_of
from yieldengine.report.words import fixed, percent
from yieldengine.results.study import Study

_MOST_DAYS = 62


def _daily(daily: pd.DataFrame, least: float) -> Chart:
    daily = daily.set_axis(pd.to_datetime(daily.index)).asfreq("D")
    daily = daily.where(daily["compared_h"] > 0)
    figure = style.new_figure(3.6)
    energy, ratio = figure.subplots(2, sharex=True, height_ratios=[3, 2])
    edges = np.arange(len(daily) + 1)
    plots.stacked_areas(energy, edges, {"Expected": daily["expected_mwh"]}, [style.SKY])
    size = 4 if len(daily) <= _MOST_DAYS else 2
    energy.plot(
        edges[:-1] + 0.5, daily["metered_mwh"], "o", color=style.INK, markersize=size, label="Metered"
    )
    energy.set_ylabel("MWh a day")
    style.group_thousands(energy.yaxis)
    percents = 100 * daily["ratio"]
    colours = np.where(daily["ratio"] < least, style.RED, style.BLUE)
    ratio.scatter(edges[:-1] + 0.5, percents.clip(0, 200), size**2, colours, clip_on=False)
    ratio.axhline(100 * least, color=style.RED, linewidth=0.8, linestyle="--", label="Pass mark")
    ratio.set(ylabel="Ratio, %", xlim=(0, len(daily)))
    ratio.grid(axis="y")
    plots.date_ticks(ratio, daily.index)
    figure.legend(loc="outside upper right", ncols=3)
    caption = (
        "Energy over the compared hours of each day, and its ratio. The verdict rests on the whole period."
    )
    beyond = ((percents < 0) | (percents > 200)).any()
    return Chart(
        figure, caption + (" Ratios beyond 0 and 200 % are drawn at those bounds." if beyond else "")
    )


def _table(frame: pd.DataFrame, name: str, study: Study) -> Table:
    periods = [*frame.to_dict("index").items(), ("Whole test", study.summary)]
    rows = [
        [
            str(at),
            fixed(row["compared_h"], 1),
            fixed(row["expected_mwh"], 1),
            fixed(row["metered_mwh"], 1),
            percent(row["ratio"], 2),
        ]
        for at, row in periods
    ]
    return Table([name, "Compared, h", "Expected, MWh", "Metered, MWh", "Ratio"], rows, strong=[len(frame)])


def body(study: Study) -> Body:
    summary, daily, exclusions = study.summary, study["daily"], study["exclusions"]
    least, passed = 1 - summary["tolerance"], summary["passed"]
    headlines = [
        Headline(
            "Verdict",
            "Passed" if passed else "Failed",
            f"pass mark {percent(least, 2)}",
            "good" if passed else "bad",
        ),
        Headline("Ratio", percent(summary["ratio"], 2), "metered to expected"),
        Headline("Metered", fixed(summary["metered_mwh"]), "MWh"),
        Headline("Expected", fixed(summary["expected_mwh"]), "MWh"),
        Headline("Shortfall", fixed(summary["shortfall_mwh"]), "MWh"),
    ]
    if summary.get("damages_rate"):
        rate = f"{summary['currency']}, at {words.exact(summary['damages_rate'])} a MWh"
        headlines.append(Headline("Damages", fixed(summary["damages"]), rate))
    by_day = [_table(daily, "Day", study)] if len(daily) <= _MOST_DAYS else []
    left_out = (
        table_of(exclusions, most_rows=len(exclusions)) if len(exclusions) else Text("None were agreed.")
    )
    sections = [
        Section(
            "Meter against model", [_daily(daily, least), _table(study["monthly"], "Month", study), *by_day]
        ),
        Section("Exclusions", [left_out]),
        Section("Terms and outcome", [Pairs({"": pairs_of(summary)})]),
    ]
    lead = (
        f"The meter against the model ({summary['quantity']}) from {daily.index[0]} to {daily.index[-1]}. "
        f"{words.counted(summary['compared_h'], 'hour')} were compared. Left out on both sides are "
        f"{words.counted(summary['excluded_h'], 'hour')} of exclusions and "
        f"{words.counted(summary['missing_h'], 'hour')} of missing data."
    )
    note = "The sections below show the model's run over the whole period, with the hours that the test leaves out."
    return Body("Acceptance test", lead, headlines, sections, run_note=note)
