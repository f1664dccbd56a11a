"""Recognise the rows of a table that sum others up, and so are not data."""

from __future__ import annotations

import re
from collections.abc import Sequence

from yieldengine.reading import dialect
from yieldengine.support.notes import Note

_TOTAL = re.compile(
    r"(grand |annual |year |yearly |monthly |daily |sub-? ?)?"
    r"(total(s|es)?|sum(a|me)?|gesamt|mean|average|avg|median?|promedio|min(imum)?|max(imum)?|count)(?![\w-])",
    re.IGNORECASE,
)


def is_total(cells: Sequence[str]) -> bool:
    """Whether a row sums others up: before any number, it has a word such as Total or Mean."""
    for cell in filter(None, cells):
        if _TOTAL.match(cell):
            return True
        if cell[0].isdigit() or dialect.parse_number(cell) is not None:
            break
    return False


def totals_notes(lines: Sequence[int]) -> list[Note]:
    """A note that the totals on these lines are left out, if there are any."""
    if len(lines) < 2:
        return [
            Note("totals_left_out", f"Line {line} is a total or a summary, and is left out.")
            for line in lines
        ]
    listed = ", ".join(map(str, lines[:5])) + (f" and {len(lines) - 5} more" if len(lines) > 5 else "")
    return [Note("totals_left_out", f"Lines {listed} are totals or summaries, and are left out.")]
