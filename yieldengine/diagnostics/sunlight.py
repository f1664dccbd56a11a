"""Warnings on the sunlight behind a run or a study: DNI that was rebuilt, and faulty sensors that PV depends on."""

from collections.abc import Iterable, Sequence

from yieldengine.case import Case
from yieldengine.support.notes import Note
from yieldengine.timeline.sky import sky_warnings
from yieldengine.weather import Weather
from yieldengine.weather.tracker import rebuilt_warnings


def sunlight_warnings(cases: Iterable[Case], weathers: Sequence[Weather]) -> list[Note]:
    """The warnings for any of these cases on these records. Only a case with PV has the sensors checked."""
    with_pv = next((case for case in cases if case.pv and case.pv.dc_mw), None)
    return [*rebuilt_warnings(weathers), *(sky_warnings(with_pv, weathers) if with_pv else ())]
