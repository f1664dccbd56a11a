"""No cache goes stale: once any one key has changed, a run gives just what it gives from empty caches.

A stale stage would still close the energy balance, so nothing else would show it.
"""

import functools
import sys

import pytest

import yieldengine as ye
from tests.diagnostics.busy_plants import BUSY, WEATHER
from tests.diagnostics.every_key import KEYS, changed, needs, other_values
from yieldengine.case.designed import as_given
from yieldengine.diagnostics.inactive_keys import Use, inactive_rule
from yieldengine.parts.line_focus import collector as line_focus
from yieldengine.plant import stages
from yieldengine.schema.section import Section, without_keys

DAYS = WEATHER.rows(6, 66)
# Every stage that can be cached runs on this plant, so that each key meets each cache.
EVERYTHING = {
    "drawn_year": {"factor": 0.9},
    "service": {"forced_outage_rate": 0.1, "forced_outage_h": 2, "soiling_per_day": 0.01, "year": 2},
    "pv": {"dc_mw": 100},
}
REACH_A_COLLECTOR = (
    "site",
    "simulation",
    "drawn_year",
    "service",
    "storage",
    "steam_generator",
    "turbine",
    "backup",
)
SHEET = {"gross_mw": 20, "storage_h": 6, "solar_multiple": 2, "cooling": "wet"}


@functools.cache
def bounded_caches():
    """Those of the standard library. The unbounded ones hold constants, such as the examples."""
    modules = [module for name, module in sys.modules.items() if name.startswith("yieldengine.")]
    found = {one for module in modules for one in vars(module).values() if type(one) is type(bounded_caches)}
    return [one for one in found if one.cache_parameters()["maxsize"]]


def forget():
    ye.clear_caches()
    for one in bounded_caches():
        one.cache_clear()


def outcome(case):
    try:
        result = ye.simulate(case, DAYS)
        return result.summary, result.notes, result.final_state
    except ye.InputError as error:
        return str(error)


def with_a_strategy_that_reads(case, key):
    for strategy in ("sun_following", "maxout", "optimal", "mpc"):
        if not inactive_rule(key, Use(other := case.with_values({"operation.strategy": strategy}), (DAYS,))):
            return other
    return case


def verdict(case, key):
    """It is "stale", "fresh", or "same" if no value that was tried moved the figures."""
    path = key.replace("seasons.", "seasons.0.").replace("variants.", "variants.0.")
    others = (changed(case, {path: value}) for value in other_values(key, case.value(path)))
    for other in [other for other in others if other and other != case][:2]:
        before, after = outcome(case), outcome(other)
        forget()
        if after != outcome(other):
            return "stale"
        if not isinstance(after, str) and after[0] != before[0]:
            return "fresh"
    return "same"


@pytest.mark.parametrize("collector", BUSY)
def test_a_run_after_any_change_of_one_key_is_that_from_empty_caches(collector):
    """The tower is tried with every key, and another collector with its own and those that can reach it."""
    sections = None if collector == "tower" else (collector, *REACH_A_COLLECTOR)
    plant, found = BUSY[collector].with_values(EVERYTHING), {}
    for key in KEYS:
        section = key.partition(".")[0]
        case = changed(plant, needs(key)) if sections is None or section in sections else None
        if case and getattr(case, section) is not None:
            found[key] = verdict(with_a_strategy_that_reads(case, key), key)
    assert [key for key, word in found.items() if word == "stale"] == []
    assert list(found.values()).count("fresh") > 0.75 * len(found)  # or the comparison would prove little


@pytest.mark.parametrize("collector", ["trough", "tower"])
def test_a_data_sheet_after_any_change_of_one_key_is_that_read_afresh(collector):
    """`with_values` derives the other values again only if a rule has read the key."""
    own = {
        "design": SHEET | {"collector": collector},
        "site": {"latitude": 31, "longitude": 0},
        "pv": {"dc_mw": 9},
    }
    case, compared = ye.Case.from_dict(own), 0
    for key in KEYS:
        if key.count(".") > 2 or not isinstance(case.value(key.rpartition(".")[0]), Section):
            continue
        if other := next(
            filter(None, (changed(case, {key: v}) for v in other_values(key, case.value(key)))), None
        ):
            afresh = ye.Case.from_dict(as_given(other))
            assert afresh.model_dump(exclude={"design"}) == other.model_dump(exclude={"design"}), key
            compared += 1
    assert compared > 100


def test_a_stale_stage_would_be_found(monkeypatch):
    first, collect = {}, stages._collect_cached
    monkeypatch.setattr(stages, "_collect_cached", lambda *key: first.setdefault(key[0], collect(*key)))
    assert verdict(BUSY["tower"], "field.cleanliness") == "stale"


def test_a_cached_stage_cannot_read_a_key_that_its_cache_ignores(monkeypatch):
    trough = BUSY["trough"].trough
    assert without_keys(trough, ["cleanliness"]).loops == trough.loops and trough.cleanliness
    monkeypatch.setattr(line_focus, "_MIRROR_KEYS", line_focus._MIRROR_KEYS | {"steel_wh_k_m2"})
    forget()
    with pytest.raises(AttributeError, match="steel_wh_k_m2"):
        ye.simulate(BUSY["trough"], DAYS)
