"""Notes on the tables that stay as they are while the plant that they were made for changes."""

from collections.abc import Iterator, Sequence

from yieldengine.case.made_for import FIXED, made_for, value_at
from yieldengine.diagnostics.ignored_keys import listed
from yieldengine.diagnostics.inactive_keys import Use, inactive_rule
from yieldengine.support.notes import Note


def _changed_keys(use: Use, name: str) -> Iterator[tuple[str, float, float]]:
    """Each key that differs from what the table was made for, with that value and its own."""
    row, known = FIXED[name], made_for(use.case, name)
    for key, short in row.depends_on.items() if known else ():
        value = value_at(use.case, key) if short in known else None
        if value is not None and abs(known[short] - value) > row.follows and not inactive_rule(row.key, use):
            yield key, known[short], value


def _span(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(f"{value:.6g}" for value in (min(values), max(values))))


def held_notes(uses: Sequence[Use]) -> list[Note]:
    """One note for all tables with the same remedy. `uses` is one run, or the points that stand for a study."""
    found: dict[str, tuple[dict[str, None], dict[tuple[str, float], list[float]]]] = {}
    for name, row in FIXED.items():
        for key, then, now in (move for use in uses for move in _changed_keys(use, name)):
            names, moves = found.setdefault(row.mend, ({}, {}))
            names[name] = None
            moves.setdefault((key, then), []).append(now)
    notes = []
    for mend, (names, moves) in found.items():
        tables = f"{listed([FIXED[name].key for name in names])} {'is' if len(names) == 1 else 'are'}"
        changes = listed([f"{key} = {then:.6g} (here {_span(now)})" for (key, then), now in moves.items()])
        missed = ", and in ".join(dict.fromkeys(FIXED[name].misses for name in names))
        text = (
            f"{tables} held fixed, though made for {changes}. The yield misses the change in {missed}. {mend}; or, "
            "if nothing is amiss, state the new values in [made_for]."
        )
        notes.append(Note("table_held_fixed", text))
    return notes
