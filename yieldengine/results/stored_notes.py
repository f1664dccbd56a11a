"""The codes and weights of notes inside a result file. They lie beside the notes' texts, in the same order."""

from collections.abc import Sequence

import h5py

from yieldengine.results.notes import weight_of
from yieldengine.results.store import read_json, write_json
from yieldengine.support.notes import Note, code_of


def write_note_codes(group: h5py.Group, notes: Sequence[str]) -> None:
    """Write the code and the weight of each note, if there are any notes."""
    if notes:
        write_json(group, "note_codes", [code_of(note) for note in notes])
        write_json(group, "note_weights", [weight_of(note) for note in notes])


def with_stored_codes(group: h5py.Group, texts: Sequence[str]) -> tuple[str, ...]:
    """The stored texts as notes, with the codes and weights that the group holds for them.

    They stay plain text in a file without codes, and in one where a note was added or removed by hand.
    """
    codes = read_json(group["note_codes"]) if "note_codes" in group else []
    weights = read_json(group["note_weights"]) if "note_weights" in group else []
    if not len(codes) == len(weights) == len(texts):
        return tuple(texts)
    return tuple(map(Note, codes, texts, weights))
