"""A comparison in words and in tables of text, which the terminal, Markdown and the report share."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from yieldengine.report.words import plain
from yieldengine.results.study import Study
from yieldengine.studies.comparison.attribution import ROUNDING
from yieldengine.studies.comparison.tables import BEYOND

_USUAL = ("net_mwh", "revenue", "p50_mwh", "p90_mwh", "p90_revenue")
_MOST_FIGURES = 4


class Listing(NamedTuple):
    """The first `text_columns` are words, and the rest figures."""

    title: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1


def amount(value: float) -> str:
    return plain(float(value)) or "none"


def signed(move: float, scale: float = 0.0) -> str:
    """A move. Beside a figure of the size `scale`, mere rounding is 0."""
    if math.isnan(move):
        return ""
    if abs(move) <= ROUNDING * max(abs(scale), 1):
        return "0"
    return ("+" if move > 0 else "") + plain(float(move))


def percent(change: float) -> str:
    return "" if math.isnan(change) else f"{100 * change:+z.3f} %"


def allowance(tolerance: float) -> str:
    return "any" if math.isinf(tolerance) else f"{100 * tolerance:.6g} %"


def watched(study: Study) -> dict[str, dict[str, Any]]:
    figures = study["figures"]
    rows: dict[str, dict[str, Any]] = figures[figures["watched"]].to_dict("index")
    return rows


def beyond(study: Study) -> list[str]:
    return [name for name, row in watched(study).items() if row["status"] == BEYOND]


def shown_figures(study: Study) -> list[str]:
    """The few whose causes fit on a page: the usual ones, and first among the rest those that failed."""
    usual = [name for name in _USUAL if name in study["causes"]]
    failed = [name for name in beyond(study) if name in study["causes"]]
    return list(dict.fromkeys([*usual, *failed]))[:_MOST_FIGURES]


def move_of(name: str, row: dict[str, Any]) -> str:
    change = f" ({text})" if (text := percent(row["change"])) else ""
    return f"{name} goes from {amount(row['before'])} to {amount(row['after'])}{change}"


def verdict(study: Study) -> str:
    summary, figures = study.summary, watched(study)
    if "passed" not in summary:
        moves = "; ".join(move_of(name, figures[name]) for name in shown_figures(study))
        return f"From {summary['before']} to {summary['after']}, {moves}."
    subject = f"{summary['after']} against {summary['before']}"
    if summary["passed"]:
        found = "Every watched figure is within its tolerance."
    else:
        first, *others = beyond(study)
        found = (
            f"{move_of(first, figures[first])}, where {allowance(figures[first]['tolerance'])} is allowed."
        )
        if others:
            found += (
                f" Also beyond tolerance: {others[0] if len(others) == 1 else f'{len(others)} more figures'}."
            )
    if summary["updated"]:
        return f"UPDATED: {subject}. {found} The file now holds today's result."
    return f"{'PASSED' if summary['passed'] else 'FAILED'}: {subject}. {found}"


def figure_listing(study: Study) -> Listing:
    gated = "passed" in study.summary
    rows = [
        [
            name,
            amount(row["before"]),
            amount(row["after"]),
            signed(row["move"], row["before"]),
            percent(row["change"]),
            *([allowance(row["tolerance"]), row["status"].replace(BEYOND, "BEYOND")] if gated else []),
        ]
        for name, row in watched(study).items()
    ]
    return Listing(
        "Figures", ["Figure", "Before", "After", "Move", "Change", *["Tolerance", "Status"] * gated], rows
    )


def cause_listing(study: Study) -> Listing:
    names, figures = shown_figures(study), watched(study)
    parts = study["causes"][names].to_dict("index")
    if parts:
        parts["whole move"] = {name: figures[name]["move"] for name in names}
    rows = []
    for cause, part in parts.items():
        cells = [cause]
        for name in names:
            before = figures[name]["before"]
            cells += [signed(part[name], before), percent(part[name] / abs(before) if before else math.nan)]
        rows.append(cells)
    return Listing("Causes", ["Cause", *(text for name in names for text in (name, "Change"))], rows)


def change_listing(study: Study) -> Listing:
    rows = [list(row) for row in study["changes"][["before", "after"]].itertuples()]
    return Listing("Changed inputs", ["Input", "Before", "After"], rows, 3)


def moved_losses(study: Study) -> pd.DataFrame:
    """The lines that have an effect on net energy, from sunlight to meter."""
    losses = study["losses"]
    return losses[losses["effect_mwh"].abs() > ROUNDING * max(losses["before_mwh"].abs().max(), 1)]


def _largest(table: pd.DataFrame, column: str, most: int | None) -> tuple[pd.DataFrame, str]:
    if most is None or len(table) <= most:
        return table, ""
    return table.loc[table[column].abs().nlargest(most).index], f": the largest {most} of {len(table)}"


def loss_listing(study: Study, most: int | None = None) -> Listing:
    head = ["Line", "Before, MWh", "After, MWh", "Gained or lost there, MWh"]
    if "losses" not in study.tables:
        return Listing("Losses that moved", head, [])
    losses, cut = _largest(moved_losses(study), "effect_mwh", most)
    rows = [
        [row.label, amount(round(row.before_mwh, 6)), amount(round(row.after_mwh, 6)), signed(row.effect_mwh)]
        for row in losses.itertuples()
    ]
    mean = ", in the mean year before model error" * (study.summary["compared"] == "guarantee")
    return Listing(f"Losses that moved{mean}{cut}", head, rows)


def month_listings(study: Study, most: int | None = None) -> list[Listing]:
    if "months" not in study.tables:
        return []
    months, found = study["months"], []
    moved = months[months["move"].abs() > ROUNDING * months["before"].abs().clip(lower=1)]
    for name, every in moved.groupby("figure", sort=False):
        table, cut = _largest(every, "move", most)
        rows = [
            [row.month, amount(row.before), amount(row.after), signed(row.move), percent(row.change)]
            for row in table.itertuples()
        ]
        found.append(
            Listing(f"Months that moved, {name}{cut}", ["Month", "Before", "After", "Move", "Change"], rows)
        )
    return found


def listings(study: Study) -> list[Listing]:
    """All that has something to say, cut to what a log can hold."""
    found = [figure_listing(study), change_listing(study), cause_listing(study), loss_listing(study, 10)]
    return [listing for listing in (*found, *month_listings(study, 12)) if listing.rows]


def closing(study: Study) -> list[str]:
    summary = study.summary
    lines = [] if summary["changed_inputs"] else ["No input changed."]
    lines += [f"Note: {note}" for note in study.notes if note not in study.warnings]
    if not summary.get("passed", True) and not summary["updated"]:
        lines.append("If the move is meant, accept it with --update (in Python, update=True).")
    return lines
