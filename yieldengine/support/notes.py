"""A note on a result: its text, with a code and a weight."""

from typing import Literal

Weight = Literal["note", "warning"]


class Note(str):
    """To a user's program a note is a string. The engine tells notes apart by `code`, never by their wording.

    A warning is a note that must be read before any figure.
    """

    code: str
    weight: Weight

    def __new__(cls, code: str, text: str, weight: Weight = "note") -> "Note":
        note = super().__new__(cls, text)
        note.code, note.weight = code, weight
        return note

    def __reduce__(self) -> tuple[type["Note"], tuple[str, str, Weight]]:
        return Note, (self.code, str(self), self.weight)

    def reworded(self, text: str) -> "Note":
        """The same kind of note with other text, such as its own behind a file's name."""
        return Note(self.code, text, self.weight)


def code_of(note: str) -> str:
    """Its code, or "" for plain text, such as a user's own note in a case."""
    return note.code if isinstance(note, Note) else ""
