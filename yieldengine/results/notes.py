"""Passing notes on from one result to another, where they may carry another weight."""

from collections.abc import Iterable

from yieldengine.support.notes import Note, Weight, code_of

# The codes of the notes on what departs from a frozen file, which a test passes on to `verify`.
OTHER_VERSION, CHANGED_CASE, CHANGED_TERMS = "stored_by_other_version", "frozen_case_changed", "terms_changed"
DEPARTURES = (OTHER_VERSION, CHANGED_CASE, CHANGED_TERMS)


def weight_of(note: str) -> Weight:
    """Its weight. Plain text, such as a user's own note, is never a warning."""
    return note.weight if isinstance(note, Note) else "note"


def as_warnings(notes: Iterable[str]) -> list[Note]:
    """The same notes as warnings, for a study whose figures they put in doubt."""
    return [Note(code_of(note), note, "warning") for note in notes]


def as_background(notes: Iterable[str]) -> list[Note]:
    """The same notes with none a warning, for a study that only passes them on from its inputs or its runs."""
    return [Note(code_of(note), note) for note in notes]


def prefixed(prefix: str, note: str) -> Note:
    """The note after a prefix and a colon, such as its file's name. It keeps its code and weight."""
    return Note(code_of(note), f"{prefix}: {note}", weight_of(note))


def warnings_first(notes: Iterable[str]) -> tuple[str, ...]:
    """The warnings and then the other notes, each in their given order and each only once."""
    return tuple(dict.fromkeys(sorted(notes, key=lambda note: weight_of(note) != "warning")))
