"""The public functions show their real keywords, and refuse a wrong kind of argument in our own words."""

import datetime as dt
import inspect
import pickle
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest

import yieldengine as ye
from tests.support import made_weather
from yieldengine.studies.runner.running import Running
from yieldengine.support.arguments import checked

FUNCTIONS = [name for name in ye.__all__ if inspect.isfunction(getattr(ye, name))]


def keywords(function):
    return {
        name: one
        for name, one in inspect.signature(function).parameters.items()
        if one.kind == one.KEYWORD_ONLY
    }


def test_every_public_name_is_a_class_or_a_function_that_pickles():
    for name in ye.__all__:
        assert callable(getattr(ye, name)) and pickle.loads(pickle.dumps(getattr(ye, name))) is getattr(
            ye, name
        )
    assert set(ye.__all__) <= set(dir(ye)) and not hasattr(ye, "no_such_name")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_argument_is_named_and_refuses_a_wrong_kind(name):
    function = getattr(ye, name)
    for argument, one in inspect.signature(function).parameters.items():
        assert one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL) and one.annotation is not one.empty
        if one.annotation is not Any:
            with pytest.raises(ye.InputError, match=f"^{name}: {argument} is an object, but must be "):
                function(**{argument: object()})


def test_keywords_that_are_handed_on_agree_with_their_source():
    assert keywords(ye.read_weather_years) == keywords(ye.read_weather)
    assert keywords(ye.sweep) == keywords(ye.sweep_study)
    running = [(field.name, field.default) for field in fields(Running)]
    for study in (ye.guarantee, ye.sweep_study):
        own = [(name, one.default) for name, one in keywords(study).items()]
        assert own[own.index(running[0]) :][: len(running)] == running


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda c, w: ye.guarantee(c, "folder"),
            r"weather is 'folder', but must be a Weather \(from read_weather\) or a list",
        ),
        (lambda c, w: ye.guarantee(c, [w, "2019.csv"]), "weather is .*2019.csv"),
        (lambda c, w: ye.guarantee(c, w, years=2.5), "years is 2.5, but must be a whole number"),
        (lambda c, w: ye.guarantee(c, w, samples=np.nan), "samples is nan"),
        (lambda c, w: ye.guarantee(c, w, overwrite="no"), "overwrite is 'no', but must be True or False"),
        (lambda c, w: ye.simulate(w, c), r"case is a Weather, but must be a Case \(from load_case\)"),
        (lambda c, w: ye.simulate(c, w.data), "weather is a DataFrame"),
        (lambda c, w: ye.size(c, w, field_range=(1, 2, 3)), r"a tuple of \(a number, a number\)"),
        (lambda c, w: ye.solve_receiver(c, np.ones(2)), "incident_mw is .*but must be a number or None"),
        (lambda c, w: ye.sweep(c, w, {1: [2]}), "must be a dict of names"),
        (lambda c, w: ye.acceptance(c, w, w.data.dni, exclusions=("2021-03-03", "2021-03-04")), "exclusions"),
        (lambda c, w: ye.from_sam(3), "SAM"),
        (lambda c, w: c.with_values("name"), "with_values: values is 'name'"),
        (lambda c, w: ye.simulate(c, w).save(None), "save: path is None, but must be a path"),
    ],
)
def test_likely_mistakes(tower, call, message):
    with pytest.raises(ye.InputError, match=message):
        call(tower, made_weather(1))


def test_near_kinds_are_handed_on_as_plain_ones():
    @checked
    def given(count: int, share: float, span: tuple[float, float], flag: bool):
        return repr((count, share, span, flag))

    assert given(np.int32(3), np.float32(0.5), [1, 2], np.True_) == "(3, 0.5, (1, 2), True)"
    assert given(1e4, Decimal("0.5"), np.array([1, 2]), flag=0) == "(10000, 0.5, (1, 2), False)"
    with pytest.raises(TypeError, match="cout"):
        given(cout=3)


def test_loose_calls_work(tower, tmp_path):
    values, days = pd.DataFrame({"storage.capacity_mwh": [500, 900]}), (made_weather(n) for n in (1, 2))
    study = ye.sweep_study(
        tower, days, values, seed=np.int64(1), max_runs=np.inf, workers=1, out=tmp_path / "s.h5"
    )
    assert study.summary["runs"] == 4 and ye.open_result(str(tmp_path / "s.h5")).settings["seed"] == 1
    meter = Path(tmp_path, "meter.csv")
    meter.write_text("time,unit,net_mw\n" + "".join(f"2024-06-01 0{hour}:00,7,5\n" for hour in range(4)))
    for zone in (0, dt.UTC, "UTC"):
        read = ye.read_meter(meter, timezone=zone, stamps="start", where={"unit": 7})
        assert read.index[0] == pd.Timestamp("2024-06-01", tz="UTC")


def test_a_generator_inside_an_argument_is_not_used_up():
    @checked
    def given(spans: Iterable[Sequence[object]], bounds: Mapping[str, Sequence[float]]):
        return [list(span) for span in spans], {key: list(ends) for key, ends in bounds.items()}

    found = given([map(str.strip, ["03-01", " 03-02"])], {"share": map(float, "01")})
    assert found == ([["03-01", "03-02"]], {"share": [0, 1]})


def test_a_series_serves_for_a_dict(tower):
    values = {"storage.capacity_mwh": 900.0, "field.cleanliness": 0.9}
    changed = tower.with_values(pd.Series(values))
    assert changed.to_dict() == tower.with_values(values).to_dict()
    result = ye.simulate(changed, made_weather(1))
    assert ye.check(changed, result, pd.Series({"net_mwh": 0.01})).settings["tolerance"]["net_mwh"] == 0.01


def test_a_sweep_reads_weather_from_frames(tower):
    record = ye.example_weather().data.iloc[:48], {"latitude": 36.1, "longitude": -79.95}
    table = ye.sweep(tower, [record], {"field.cleanliness": [0.9]}, workers=1)
    alone = ye.simulate(tower.with_values({"field.cleanliness": 0.9}), ye.read_weather(record))
    assert table["net_mwh"].tolist() == [alone.summary["net_mwh"]]


@pytest.mark.parametrize("start", [np.datetime64("1999-02-03"), pd.Period("1999-02-03")])
def test_a_hub_takes_the_dates_of_numpy_and_pandas(start):
    with pytest.raises(ye.InputError, match="does not hold the period"):  # so the date was read
        ye.solve_hub(ye.load_hub("enerpro"), ye.example_weather(), start=start, days=366)


def test_a_percentage_given_for_one_figures_tolerance_gets_a_warning(tower):
    result = ye.simulate(tower, made_weather(1))
    study = ye.check(tower, result, {"net_mwh": 2, "gross_mwh": np.inf, "export_mwh": 0.05})
    assert study.warnings == ("A tolerance of 2 lets net_mwh move by 200 %.",)
