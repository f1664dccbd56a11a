"""The codes and weights of notes inside a result file. They lie beside the notes' texts, in the same order."""

import math
import re
from collections.abc import Sequence

import h5py

from yieldengine.results.notes import CHANGED_CASE, OTHER_VERSION, weight_of
from yieldengine.results.store import read_json, write_json
from yieldengine.support.notes import Note, code_of
from yieldengine.weather.sun_check import CLOCK_OFF_CODES
from yieldengine.weather.tracker import TRACKER_FAULT_CODE

# Releases up to 0.3.0 stored no codes. A guarantee and `verify` look for these notes, so in such a file they are
# known by the words that those releases wrote.
_RELEASED_WORDS = {
    "The clock seems to be off by": CLOCK_OFF_CODES[1],
    "The clock seems to be off:": CLOCK_OFF_CODES[0],
    "high GHI and next to no DNI, as when a tracker fails": TRACKER_FAULT_CODE,
    "The frozen case was changed": CHANGED_CASE,
    "The file was stored by yieldengine": OTHER_VERSION,
    "P90 by month": "monthly_p90_too_mild",
}


def write_note_codes(group: h5py.Group, notes: Sequence[str]) -> None:
    """Write the code and the weight of each note, if there are any notes."""
    if notes:
        write_json(group, "note_codes", [code_of(note) for note in notes])
        write_json(group, "note_weights", [weight_of(note) for note in notes])


def _with_released_code(text: str) -> str:
    for words, code in _RELEASED_WORDS.items():
        if words in text:
            return Note(code, text)
    return text


def released_dni_scale(notes: Sequence[str]) -> float:
    """The factor on DNI that `Weather.scaled_to` wrote in the notes of releases up to 0.7.0."""
    found = (re.fullmatch(r"DNI scaled by (\d+\.\d+)", note) for note in notes)
    return math.prod(float(match[1]) for match in found if match) or 1.0


def with_stored_codes(group: h5py.Group, texts: Sequence[str]) -> tuple[str, ...]:
    """The stored texts as notes, with the codes and weights that the group holds for them.

    In a file without codes, or one where a note was added or removed by hand, most of them stay plain text.
    """
    codes = read_json(group["note_codes"]) if "note_codes" in group else []
    weights = read_json(group["note_weights"]) if "note_weights" in group else []
    if not len(codes) == len(weights) == len(texts):
        return tuple(map(_with_released_code, texts))
    return tuple(map(Note, codes, texts, weights))
