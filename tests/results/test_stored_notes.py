"""Notes keep their codes and weights in a result's file, and a study's warnings follow from them."""

from dataclasses import replace

import h5py
import pytest

import yieldengine as ye
from tests.support import made_prices, made_weather
from yieldengine.results.all_notes import all_notes
from yieldengine.results.notes import weight_of
from yieldengine.support.notes import Note, code_of

CLOCK = Note("clock_off", "The clock seems to be off: by an hour.", "warning")
TRACKER = Note(
    "tracker_fault", "2 day(s) have high GHI and next to no DNI, as when a tracker fails: 2021-06-01."
)
OWN = "A user's own note."


def labelled(notes):
    return [(code_of(note), weight_of(note), str(note)) for note in notes]


def remove_codes(path):
    """Make the file one that an earlier release could have written."""
    with h5py.File(path, "r+") as file:
        names = []
        file.visit(names.append)
        for name in names:
            if name.endswith(("note_codes", "note_weights")):
                del file[name]


@pytest.fixture(scope="module")
def study(tower):
    weather = replace(made_weather(2), notes=(CLOCK, TRACKER, OWN))
    prices = replace(made_prices(weather), notes=(Note("doubt", "The prices are odd.", "warning"),))
    notes = (
        Note("grave", "Read this first.", "warning"),
        Note("monthly_p90_too_mild", "P90 by month is too mild."),
        OWN,
    )
    return ye.Study(
        "survey", {}, {}, {}, tower, (weather,), prices, ye.simulate(tower, weather, prices), notes
    )


def test_warnings_follow_from_the_weights(study):
    assert study.warnings == ("Read this first.",)
    later = Note("later", "And this.", "warning")
    assert replace(study, notes=(*study.notes, later)).warnings == ("Read this first.", "And this.")
    assert ye.Study("survey", {}, {}, {}, notes=(OWN,), warnings=(OWN,)).warnings == (OWN,)


def test_a_reopened_result_has_the_same_codes_and_weights(study, tmp_path):
    study.save(tmp_path / "study.h5")
    stored = ye.open_result(tmp_path / "study.h5")
    pairs = [(stored, study), (stored.run, study.run), (stored.prices, study.prices)]
    for found, given in [*pairs, (stored.weathers[0], study.weathers[0])]:
        assert given.notes and labelled(found.notes) == labelled(given.notes)
    assert labelled(stored.warnings) == labelled(study.warnings)


def test_a_file_without_codes_keeps_its_warnings_and_what_a_guarantee_looks_for(study, tmp_path):
    study.save(tmp_path / "study.h5")
    remove_codes(tmp_path / "study.h5")
    stored = ye.open_result(tmp_path / "study.h5")
    assert (stored.notes, stored.warnings, all_notes(stored)) == (
        study.notes,
        study.warnings,
        all_notes(study),
    )
    assert [code_of(note) for note in stored.weathers[0].notes] == ["clock_off", "tracker_fault", ""]
    assert [code_of(note) for note in stored.notes] == ["", "monthly_p90_too_mild", ""]


def test_a_baseline_does_not_take_its_runs_notes_for_its_own_warnings(study):
    run = replace(study.run, notes=(CLOCK,))
    assert (ye.baseline(run).notes, ye.baseline(run).warnings) == ((CLOCK,), ())


def test_notes_of_several_files_are_joined_by_their_code():
    notes = Note("odd", "One is odd."), Note("odd", "The other is strange.")
    weathers = tuple(
        replace(made_weather(2), source=f"{n}.csv", notes=(note,)) for n, note in enumerate(notes)
    )
    (joined,) = all_notes(ye.Study("survey", {}, {}, {}, None, weathers))
    assert joined.code == "odd" and joined.startswith("0.csv: One is odd. Likewise 1.csv")
