"""How a table is written: its separator, its quoting and its decimal mark."""

from __future__ import annotations

import csv
import math
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Sequence

from yieldengine.reading.lines import chunks, lines_at, lines_of, map_lines

AREA_CODE = re.compile(r"\b(BZN|CTA|MBA)\|[\w-]+", re.IGNORECASE)  # ENTSO-E's market areas, such as BZN|ES
_QUOTED = re.compile(r'"[^"]*"')
_DIGIT_SPACING = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBERS = {
    ".": re.compile(r"[+-]?(([1-9]\d{0,2}(,\d{3})+|\d+)(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII),
    ",": re.compile(r"[+-]?(([1-9]\d{0,2}(\.\d{3})+|\d+)(,\d*)?|,\d+)([eE][+-]?\d+)?", re.ASCII),
}
_SPREADSHEET_ERROR = re.compile(r"#(N/[AD]|[¡¿]?(REF|VALUE|VALOR|NUM|NAME|NOMBRE|DIV/0)[!?])")
_SEPARATOR_LINE = re.compile(r' *"?sep=.?"?[,;\t]* *(?=\n|$)', re.IGNORECASE)
_ONE_CELL = re.compile(r'^"((?:[^"\n]|"")*+)"[,;\t]*$', re.MULTILINE)
_QUOTED_WITHIN = re.compile(r'[,;\t]""|""[,;\t]')
_MAX_LINES_IN_A_CELL = 5


def split_lines(text: str) -> list[str]:
    """The lines of a small file, as `table_lines` gives them."""
    return list(table_lines(text))


def table_lines(text: str) -> Sequence[str]:
    """The file's lines, with a row of the table on each. Empty lines keep the numbering."""
    if declared := _SEPARATOR_LINE.match(text):
        text = text[declared.end() :]
    lines = lines_of(text)
    return _unquote_rows(_join_multiline_cells(lines)) if '"' in text else lines


def _join_multiline_cells(lines: Sequence[str]) -> Sequence[str]:
    """The lines, with each quoted cell that spans several of them joined on its first line."""
    changed: dict[int, str] = {}
    for first, line in enumerate(lines):
        if line.count('"') % 2 and first not in changed and re.search(r'(^|[,;\t|])"[^"]*$', line):
            following = range(first + 1, min(first + _MAX_LINES_IN_A_CELL, len(lines)))
            if last := next((i for i in following if lines[i].count('"') % 2), 0):
                changed |= dict.fromkeys(range(first, last + 1), "")
                changed[first] = " ".join(lines[first : last + 1])
    if not changed:
        return lines
    return map_lines(lines, changed.get)


def _unquote_rows(lines: Sequence[str]) -> Sequence[str]:
    """The lines without the quotation marks that a spreadsheet has put round whole rows.

    A spreadsheet that expects another separator holds each row in one cell, and saves it in quotes. It quotes all
    rows, or only those with quotation marks of their own. "58,82" is a number, and not such a row.
    """
    sample = [line for line in sample_lines(lines) if has_content(line)]
    inner = [match[1] for match in map(_ONE_CELL.match, sample) if match]
    rows = sum(bool(re.search("[,;\t]", cell)) and parse_number(cell) is None for cell in inner)
    throughout = 2 * rows > len(sample)

    def unwrap(_: int, line: str) -> str:
        match = _ONE_CELL.match(line)
        return (
            match[1].replace('""', '"') if match and (throughout or _QUOTED_WITHIN.search(match[1])) else line
        )

    if throughout or any(unwrap(0, line) != line for line in (*lines[:100], *sample)):
        return map_lines(lines, unwrap)
    return lines


def has_content(line: str) -> bool:
    """Whether a line is more than separators or a `#` comment."""
    rest = line.lstrip(' \t,;|"\u00a0')
    return bool(rest) and (rest[0] != "#" or bool(_SPREADSHEET_ERROR.match(rest)))


def content_lines(
    lines: Sequence[str], first: int = 0, except_line: str | None = None
) -> tuple[Sequence[int], Sequence[str]]:
    """The numbers and text of the lines that have content, from index `first`, but for any `except_line`."""
    every = range(first + 1, len(lines) + (lines[-1] != ""))
    body, empty = lines_at(lines, every), set[int]()
    for span in chunks(len(body)):
        part = body[span]
        if min(part) < "0" or max(part) >= ":" or except_line in part:  # not every one opens with a digit
            empty.update(
                n
                for n, line in zip(every[span], part, strict=True)
                if not has_content(line) or line == except_line
            )
    if not empty:
        return every, body
    numbers = array("i", (number for number in every if number not in empty))
    return numbers, lines_at(lines, numbers)


def sample_lines(lines: Sequence[str], count: int = 60) -> Sequence[str]:
    """About `count` lines, taken evenly from all over a file."""
    return lines[:: len(lines) // count | 1]


def find_separator(lines: Sequence[str]) -> str:
    """The separator that most lines hold; a space stands for any run of spaces."""
    sample = [AREA_CODE.sub("q", _QUOTED.sub("q", line)) for line in sample_lines(lines) if has_content(line)]
    for separator in ";\t|,":
        if 2 * sum(separator in line for line in sample) > len(sample):
            return separator
    for separator in ";\t|,":  # a short table under many title rows
        if sample and separator in sample[-1]:
            return separator
    spaced = sum(sum(parse_number(word) is not None for word in line.split()) > 1 for line in sample)
    return " " if spaced and 2 * spaced >= len(sample) else ","


def split_cells(line: str, separator: str) -> list[str]:
    """The trimmed cells of one line."""
    if separator == " ":
        line = line.strip()
    if '"' not in line or len(line) > csv.field_size_limit():
        return line.split() if separator == " " else [cell.strip() for cell in line.split(separator)]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]


def is_ambiguous(text: str) -> bool:
    """Whether a number such as 1,234 depends on the decimal mark."""
    return bool(_EITHER_MARK.fullmatch(text))


def find_decimal_mark(cells: Iterable[str], separator: str) -> str | None:
    """The mark that the numbers show to be decimal, or None where nothing settles it."""
    shown: Counter[str] = Counter()
    doubtful: set[str] = set()
    for cell in map(_normalised, cells):
        if is_ambiguous(cell):
            doubtful.add(cell[-4])
        elif "," in cell or "." in cell:
            shown.update(mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(cell))
    if shown["."] != shown[","]:
        return max(shown, key=shown.__getitem__)
    usual = "," if separator == ";" else "."
    return usual if doubtful == {usual} else None


def parse_number(text: str, decimal: str | None = ".") -> float | None:
    """A finite number, or None. `decimal` settles only what could be read both ways, such as 1,234."""
    text = _normalised(text)
    if decimal is None and is_ambiguous(text):
        return None
    for mark, grouping in (",.", ".,") if decimal == "," else (".,", ",."):
        if _NUMBERS[mark].fullmatch(text):
            value = float(text.replace(grouping, "").replace(mark, "."))
            return value if math.isfinite(value) else None
    return None


def ambiguity_message(text: str) -> str:
    """What to tell the user about a number whose decimal mark cannot be told."""
    whole, part = text[:-4], text[-3:]
    return f"{text!r} could mean {whole}{part} or {whole}.{part}0; write it in one of those two ways."


def _normalised(text: str) -> str:
    """A number's text with a plain minus sign, and without spaces or apostrophes between its thousands."""
    return _DIGIT_SPACING.sub("", text.strip().replace("\u2212", "-"))
