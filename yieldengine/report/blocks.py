"""What a document is made of. Every string is plain text, which each renderer escapes as it needs to."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from yieldengine.report import words

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MOST_ROWS = 60
MOST_COLUMNS = 9


@dataclass(frozen=True)
class Text:
    """A paragraph. The terminal wraps it, unless it must stay on `one_line` so that a log can be searched for it."""

    macro: ClassVar[str] = "text"  # the macro of blocks.html.j2 that writes it
    text: str
    one_line: bool = False


@dataclass(frozen=True)
class Bullets:
    macro: ClassVar[str] = "bullets"
    items: Sequence[str]


@dataclass(frozen=True)
class Chart:
    """`draw` makes a new figure. It is called inside `style.styled()`, and only when the figure is shown."""

    macro: ClassVar[str] = "chart"
    draw: Callable[[], Figure]
    caption: str


@dataclass(frozen=True)
class Table:
    """Rows of text under a row of column heads."""

    macro: ClassVar[str] = "table"
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    text_columns: int = 1  # this many columns are aligned to the left, and the rest to the right
    bold_rows: Sequence[int] = ()
    compact: bool = False  # set in smaller type on the page
    css_class: str = ""
    report_only_columns: Sequence[int] = ()  # left out in the terminal, which is narrower than the page


@dataclass(frozen=True)
class Pairs:
    """Names with their values."""

    macro: ClassVar[str] = "pairs"
    values: Mapping[str, str]
    title: str = ""


Block = Text | Bullets | Chart | Table | Pairs


@dataclass(frozen=True)
class ReportOnly:
    """Blocks that the terminal leaves out. They come from a function, so that it does not wait for them either."""

    make: Callable[[], Sequence[Block]]


@dataclass(frozen=True)
class TerminalOnly:
    """Blocks that the report leaves out, such as the figures of one of its charts."""

    blocks: Sequence[Block]


Content = Block | ReportOnly | TerminalOnly
Medium = Literal["report", "terminal"]  # a notebook shows parts of the report


def blocks_for(medium: Medium, content: Iterable[Content]) -> Iterator[Block]:
    """The blocks that the report, or the terminal, shows of this content."""
    for item in content:
        if isinstance(item, ReportOnly):
            if medium == "report":
                yield from item.make()
        elif isinstance(item, TerminalOnly):
            if medium == "terminal":
                yield from item.blocks
        elif medium == "report" or not isinstance(item, Chart):
            yield item


@dataclass(frozen=True)
class Chapter:
    """A heading and what stands under it. A renderer skips a chapter of which it has nothing to show."""

    title: str
    content: Sequence[Content]


@dataclass(frozen=True)
class Headline:
    """One of the few main figures at the top of a document."""

    label: str
    value: str
    unit: str = ""
    tone: str = ""  # "good", "bad" or nothing


@dataclass(frozen=True)
class ResultDocument:
    """All that is said about one result. A renderer needs nothing else."""

    title: str  # the kind of result, such as "Annual yield"
    lead: str = ""  # a few sentences on what was computed
    headlines: Sequence[Headline] = ()
    chapters: Sequence[Chapter] = ()
    warnings: Sequence[str] = ()  # what a reader must see before any figure
    first_page: Sequence[Content] = ()  # what stands under the headlines, before the chapters

    # What every kind of result says in the same way. The two functions are slow, and only the page calls them.
    name: str = ""  # of the case
    engine_version: str = ""
    notes: Sequence[str] = ()  # without the warnings
    summary: Mapping[str, Any] = field(default_factory=dict)
    table_names: Sequence[str] = ()
    facts: Callable[[], Mapping[str, str]] = dict  # the plant, its site and its data, a line each
    appendix: Callable[[], Sequence[Chapter]] = tuple  # a study's representative run, and then the inputs


def pairs_of(values: Mapping[str, Any], show: Callable[[Any], str] = words.rounded, title: str = "") -> Pairs:
    """A summary's figures under readable labels. Those that have no value are left out."""
    return Pairs({words.label(key): text for key, value in values.items() if (text := show(value))}, title)


def _swept_value(value: Any) -> str:
    """An input to six digits: more than a result is shown with, but fewer than a random draw has."""
    return words.exact(float(f"{value:.6g}") if isinstance(value, float) else value)


def table_of(frame: pd.DataFrame, caption: str = "", most_rows: int = MOST_ROWS) -> Table:
    """A frame as a table, cut to what a page can hold. The caption says what was left out."""
    shown = frame.head(most_rows)
    if frame.index.name is not None:
        shown = shown.reset_index(allow_duplicates=True)
    kept = []
    if len(frame) > most_rows:
        kept.append(f"{most_rows} of {len(frame):,} rows")
    if shown.shape[1] > MOST_COLUMNS:
        kept.append(f"{MOST_COLUMNS} of {shown.shape[1]} columns")
    if kept:
        caption = f"{caption} The first {' and '.join(kept)}; the export has them all.".strip()
    shown = shown.iloc[:, :MOST_COLUMNS]
    numeric = [dtype.kind in "fiu" for dtype in shown.dtypes]
    shows = [_swept_value if "." in str(name) or name == "year" else words.rounded for name in shown.columns]
    rows = [[show(v) for show, v in zip(shows, row, strict=True)] for row in shown.itertuples(index=False)]
    head = [words.label(str(name)) for name in shown.columns]
    return Table(head, rows, caption, numeric.index(True) if True in numeric else len(head))
