import html
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import yieldengine as ye
from tests.support import made_weather
from yieldengine.studies.sweep.two_keys import over_two_keys

FILES = Path(__file__).parents[1] / "files"
STORAGE, CLEAN = "storage.capacity_mwh", "field.cleanliness"


@pytest.fixture(scope="module")
def days():
    return made_weather(2)


@pytest.mark.parametrize("kind", ["acceptance", "field", "guarantee", "hub", "sizing", "sweep"])
def test_a_stored_study_shows_and_draws_itself(kind):
    study = replace(ye.open_result(FILES / f"{kind}_v1.h5"), warnings=("<b>Mind</b> this.",))
    shown = study._repr_html_()
    assert shown.index("&lt;b&gt;Mind") < shown.index("<table") and "<style" not in shown
    assert all(note in html.unescape(shown) for note in study.notes)
    assert isinstance(figure := study.plot(), Figure) and figure.axes[0].has_data()


def test_a_part_year_is_named_before_its_figures_and_a_chart_is_chosen_by_name(tower, days):
    result = ye.simulate(tower, days)
    shown = result._repr_html_()
    assert shown.index("not annual figures") < shown.index(f"{result.summary['net_mwh']:,.0f}")
    figure = result.plot("losses")
    assert figure.axes[0].get_xlabel() == "MWh in 2 days" and figure._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(ye.InputError, match=r"choose one of 'Losses' \(0\), 'By day and hour' \(1\)"):
        result.plot(9)


def test_a_kind_without_a_report_of_its_own():
    study = ye.Study("other", {"net_mwh": 1234.5}, {"rows": pd.DataFrame({"x": [1]})}, {})
    assert "1,234" in study._repr_html_() and "Tables: rows." in study._repr_html_()
    with pytest.raises(ye.InputError, match="no chart"):
        study.plot()


def test_two_keys_give_lines_with_a_gap_for_a_failed_run(page_of, tower, days):
    study = ye.sweep_study(tower, days, {CLEAN: [0.9, 0.8], STORAGE: [900, -1, 300]}, workers=1)
    lines, runs = study.plot().axes[0].lines, study["runs"].set_index([CLEAN, STORAGE])["net_mwh"]
    assert [line.get_label() for line in lines] == ["0.8", "0.9"] and list(lines[1].get_xdata()) == [
        -1,
        300,
        900,
    ]
    np.testing.assert_array_equal(lines[1].get_ydata(), [np.nan, runs[0.9, 300], runs[0.9, 900]])
    page = page_of(study)
    assert STORAGE in page.chart(CLEAN) and "leaves a gap" in page.text


def grid_of(**keys):
    runs = pd.MultiIndex.from_product(keys.values(), names=keys).to_frame(index=False)
    return runs.assign(out=np.arange(len(runs), dtype=float))


def test_many_values_or_names_on_both_sides_give_a_map():
    axes = over_two_keys(grid_of(a=range(7), b=range(8), c=[1]), ["a", "b", "c"], "out", True).draw().axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("b", "a")
    np.testing.assert_array_equal(axes.images[0].get_array(), np.arange(56).reshape(7, 8))
    axes = over_two_keys(grid_of(a=["z", "y"], b=[5.0, np.nan]), ["a", "b"], "out", True).draw().axes[0]
    assert [text.get_text() for text in (*axes.get_xticklabels(), *axes.get_yticklabels())] == [
        "z",
        "y",
        "5",
        "none",
    ]
    assert axes.images[0].get_array().tolist() == [[0, 2], [1, 3]]


def test_a_sample_gives_coloured_dots_and_runs_in_one_place_are_never_merged():
    runs = grid_of(a=[1, 2, 3], b=[4, 5])
    dots = over_two_keys(runs, ["a", "b"], "out", False).draw().axes[0].collections[0]
    assert dots.get_offsets()[3].tolist() == [2, 5] and dots.get_array()[3] == 3
    assert over_two_keys(grid_of(a=[1, 2], b=["x.csv", "x.csv", "y.csv"]), ["a", "b"], "out", True) is None
