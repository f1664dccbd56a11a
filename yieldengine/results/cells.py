"""A table's values as the cells of a worksheet: how each number is shown, and the XML that holds it."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from yieldengine.support.text import printable

LIKE_A_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_CELL_CHARACTERS = 32_767
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_SHARE = re.compile(r"(^|_)share(_of_\w+)?$")
_DAY_ZERO = np.datetime64("1899-12-30")
_DECIMALS = ["#,##0", *(f"#,##0.{'0' * count}" for count in range(1, 7))]
_MINUTES, _SECONDS = "yyyy-mm-dd hh:mm", "yyyy-mm-dd hh:mm:ss"
_NUMBER_FORMATS = ("General", "0", "0.00%", "0.00E+00", _MINUTES, _SECONDS, *_DECIMALS)
STYLES: dict[str, dict[str, Any]] = {  # as XlsxWriter's `add_format` takes them
    "quoted": {"quote_prefix": True},  # so that text is still text after an edit
    **{code: {"num_format": code} for code in _NUMBER_FORMATS},
}


def number_format(name: str, values: ArrayLike) -> str:
    """Excel's number format for a column.

    It shows four digits of the largest number and, where there is room, three digits of the small ones.
    """
    sizes = np.abs(np.asarray(values, dtype=float))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if "." in name:  # a key of the case, which is shown as it was given
        return "General"
    if _SHARE.search(name):
        return "0.00%"
    if (sizes % 1 == 0).all():
        # A year has no comma.
        return "#,##0" if sizes.max(initial=0) >= 10_000 and "seed" not in name else "0"
    largest, small = (math.floor(math.log10(size)) for size in np.quantile(sizes, [1, 0.05], method="lower"))
    decimals = max(3 - largest, min(2 - small, 4), 0)
    return _DECIMALS[decimals] if decimals < len(_DECIMALS) else "0.00E+00"


def clean(text: str) -> str:
    """The text as a cell can hold it: without characters that XML forbids, and cut to Excel's limit."""
    text = _NOT_XML.sub("\ufffd", printable(text))
    return text if len(text) <= _CELL_CHARACTERS else text[: _CELL_CHARACTERS - 1] + "…"


def _content(value: Any, styles: Mapping[str, str]) -> str:
    """The XML that follows a cell's address, for a value of any type. A number gets a format of its own."""
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    if pd.isna(value) is True or (isinstance(value, str) and not value):
        return "/>"
    if isinstance(value, bool):
        return f' t="b"><v>{value:d}</v></c>'
    if isinstance(value, int | float) and math.isfinite(value):
        return f' s="{styles[number_format("", value)]}"><v>{value}</v></c>'
    text = clean(str(value))
    style = f' s="{styles["quoted"]}"' if LIKE_A_FORMULA.match(text) else ""
    text = escape(_LIKE_AN_ESCAPE.sub("_x005F_", text), {"\r": "&#13;"})
    return f'{style} t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'


class SheetColumn:
    """One column of a worksheet. `code` is its number format if it holds numbers or times, and otherwise None."""

    def __init__(self, name: str, values: pd.Series) -> None:
        self.name, self.code = name, None
        kind = values.dtype.kind if isinstance(values.dtype, np.dtype) else "O"
        self.values = values.to_numpy(dtype=None if kind in "fiuM" else object)
        if kind == "M":
            self.code = _SECONDS if values.dt.second.any() else _MINUTES
            self.values = (self.values - _DAY_ZERO) / np.timedelta64(1, "D")
        elif kind in "fiu":
            self.code = number_format(name, self.values)

    @property
    def width(self) -> int:
        """The column's width in characters. Excel shows a number that is wider than its column as ####."""
        if self.code is None:
            widest = max((len(str(value)) for value in self.values[:1000]), default=0)
            return max(len(self.name), min(widest, 100), 12) + 2
        largest = np.abs(self.values[np.isfinite(self.values)]).max(initial=0)
        digits = len(f"{largest:,.0f}") + len(self.code.partition(".")[2]) + 4
        return max(len(self.name), len(self.code), digits, 10) + 2

    def cells(self, letter: str, rows: Sequence[str], first: int, styles: Mapping[str, str]) -> list[str]:
        """The XML of the values from `first` on, in the sheet's `rows`. `styles` numbers the keys of STYLES."""
        values = self.values[first : first + len(rows)]
        if self.code is None:
            texts = {text: _content(text, styles) for text in {v for v in values if isinstance(v, str)}}
            contents = [texts[v] if isinstance(v, str) else _content(v, styles) for v in values]
            return [f'<c r="{letter}{row}"{content}' for row, content in zip(rows, contents, strict=True)]
        start, middle = f'<c r="{letter}', f'" s="{styles[self.code]}"><v>'
        cells = [
            f"{start}{row}{middle}{value!r}</v></c>" for row, value in zip(rows, values.tolist(), strict=True)
        ]
        for at in np.flatnonzero(~np.isfinite(values)).tolist():
            cells[at] = "" if math.isnan(values[at]) else f'{start}{rows[at]}"{_content(values[at], styles)}'
        return cells
