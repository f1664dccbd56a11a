"""What a page is made of. Every string is plain text, which the template escapes."""

import base64
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import pandas as pd
from matplotlib.figure import Figure

from yieldengine.report import style, words

MOST_ROWS, MOST_COLUMNS = 60, 9


@dataclass(frozen=True)
class Text:
    block: ClassVar[str] = "text"
    text: str


@dataclass(frozen=True)
class Bullets:
    block: ClassVar[str] = "bullets"
    items: Sequence[str]


@dataclass(frozen=True)
class Chart:
    block: ClassVar[str] = "chart"
    figure: Figure
    caption: str

    @property
    def uri(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(style.to_svg(self.figure).encode()).decode()


@dataclass(frozen=True)
class Table:
    """The first `text_columns` are set left and the rest right. `strong` rows, by number, are in bold."""

    block: ClassVar[str] = "table"
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    text_columns: int = 1
    strong: Sequence[int] = ()
    compact: bool = False
    look: str = ""  # a class of the style sheet


@dataclass(frozen=True)
class Pairs:
    """Names and values in titled groups, which flow in columns."""

    block: ClassVar[str] = "pairs"
    groups: Mapping[str, Mapping[str, str]]


Block = Text | Bullets | Chart | Table | Pairs


@dataclass(frozen=True)
class Chapter:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Headline:
    """`tone` is "good", "bad" or nothing."""

    label: str
    value: str
    unit: str = ""
    tone: str = ""


@dataclass(frozen=True)
class Body:
    """A kind's own part of the page. `run_note` says what the study's representative run is."""

    title: str
    lead: str
    headlines: Sequence[Headline]
    sections: Sequence[Chapter]
    warnings: Sequence[str] = field(default=())
    run_note: str = "The sections below show one run that stands for the study."
    first: Sequence[Block] = ()  # what belongs on the first page, under the headlines


def pairs_of(values: Mapping[str, Any], show: Callable[[Any], str] = words.rounded) -> dict[str, str]:
    return {words.label(key): text for key, value in values.items() if (text := show(value))}


def _input(value: Any) -> str:
    """A swept value: more digits than a result has, but fewer than a random draw."""
    return words.exact(float(f"{value:.6g}") if isinstance(value, float) else value)


def table_of(frame: pd.DataFrame, caption: str = "", most_rows: int = MOST_ROWS) -> Table:
    """Any frame, cut to what a page can hold. The caption says what was left out."""
    shown = frame.head(most_rows)
    shown = shown if frame.index.name is None else shown.reset_index(allow_duplicates=True)
    cut = [f"{most_rows} of {len(frame):,} rows"] if len(frame) > most_rows else []
    cut += [f"{MOST_COLUMNS} of {shown.shape[1]} columns"] if shown.shape[1] > MOST_COLUMNS else []
    if cut:
        caption = f"{caption} The first {' and '.join(cut)}; the export has them all.".strip()
    shown = shown.iloc[:, :MOST_COLUMNS]
    numeric = [dtype.kind in "fiu" for dtype in shown.dtypes]
    shows = [_input if "." in str(name) or name == "year" else words.rounded for name in shown.columns]
    rows = [[show(v) for show, v in zip(shows, row, strict=True)] for row in shown.itertuples(index=False)]
    head = [words.label(str(name)) for name in shown.columns]
    return Table(head, rows, caption, numeric.index(True) if True in numeric else len(head))
