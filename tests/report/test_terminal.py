"""A document as text: what is shown, how it fits a narrow terminal, and what it costs."""

import subprocess
import sys
from pathlib import Path

import pytest

import yieldengine as ye
from tests.support import made_weather
from yieldengine.report.blocks import (
    Chapter,
    Chart,
    Headline,
    ReportOnly,
    ResultDocument,
    Table,
    TerminalOnly,
    Text,
)
from yieldengine.report.page import render as render_page
from yieldengine.report.terminal import Screen, render, render_chapters
from yieldengine.studies.kinds import document_of

FILES = Path(__file__).parents[1] / "files"


def lines_of(table, width):
    return render_chapters([Chapter("", [table])], Screen(width)).splitlines()


def rows_of(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_warnings_come_first_and_nothing_of_the_report_alone_is_built():
    document = ResultDocument(
        "Yield",
        "A lead.",
        [Headline("Net", "1,234", "MWh"), Headline("Share", "5\u00a0%")],
        [
            Chapter("Drawn", [Chart(pytest.fail, "A chart."), ReportOnly(pytest.fail)]),
            Chapter("Told", [TerminalOnly([Text("Some words.")])]),
        ],
        ["Mind this warning, which stays on one line."],
        name="north",
        notes=["A note."],
        facts=pytest.fail,
        appendix=pytest.fail,
    )
    assert render(document, Screen(30)).splitlines() == [
        "Warning: Mind this warning, which stays on one line.",
        "",
        "Yield: north",
        "A lead.",
        "",
        "  Net    1,234  MWh",
        "  Share    5 %",
        "",
        "Told",
        "Some words.",
    ]


def test_the_page_leaves_out_what_is_for_the_terminal_alone():
    chapters = [
        Chapter("Brief", [TerminalOnly([Text("in brief")])]),
        Chapter("Whole", [ReportOnly(lambda: [Text("in full")])]),
    ]
    page = render_page(ResultDocument("Yield", chapters=chapters))
    assert "<span>1</span> Whole" in page and "in full" in page and "brief" not in page.lower()


def test_a_table_fits_by_wrapping_its_heads_then_its_text_and_never_a_figure():
    table = Table(["Reason", "Net energy, MWh"], [["a fault of the grid at noon", "1,234,567"]])
    assert lines_of(table, 80) == [
        "  Reason                       Net energy, MWh",
        "  a fault of the grid at noon        1,234,567",
    ]
    assert lines_of(table, 42) == [
        "                               Net energy,",
        "  Reason                               MWh",
        "  a fault of the grid at noon    1,234,567",
    ]
    assert lines_of(table, 32)[-2:] == ["  a fault of the grid  1,234,567", "  at noon"]


def test_a_table_that_cannot_fit_goes_on_below_with_its_first_column():
    table = Table(["Year", "A", "B", "C"], [["1", "1,000,000", "2,000,000", "3,000,000"]], "In EUR.")
    assert lines_of(table, 30) == [
        "  Year          A          B",
        "  1     1,000,000  2,000,000",
        "",
        "  Year          C",
        "  1     3,000,000",
        "  In EUR.",
    ]
    assert "3,000,000" in lines_of(table, 1)[-7]


@pytest.mark.parametrize("file", sorted(path.name for path in FILES.glob("*.h5")))
def test_every_kind_fits_80_columns(file):
    document = document_of(ye.open_result(FILES / file))
    lines = render(document, Screen(80)).splitlines()
    assert [line for line in lines if len(line) > 80 and not line.startswith("Warning: ")] == []
    for headline in document.headlines:
        assert " ".join(f"{headline.label} {headline.value} {headline.unit}".split()) in rows_of(
            "\n".join(lines)
        )


def test_a_hybrid_shows_its_sources_its_gas_and_its_balance():
    result = ye.open_result(FILES / "hybrid_v1.h5")
    result.summary["gas_fuel_mwh"] = 1234.0
    rows, summary = rows_of(render(document_of(result), Screen(160))), result.summary
    by_source = next(row for row in rows if row.startswith("Whole run")).split()
    for key, sign in (("pv_mwh", 1), ("battery_discharge_mwh", 1), ("heater_mwh", -1)):
        assert f"{sign * summary[key]:,.0f}" in by_source
    assert f"Capacity factor {100 * summary['capacity_factor']:.1f} % on gross" in rows
    assert "Gas fuel, MWh 1,234" in rows and f"Balance residual {summary['balance_residual']:.0e}" in rows
    assert any(row.startswith("PV spilled, MWh") for row in rows)


def test_a_run_is_shown_without_its_series(tower):
    result = ye.simulate(tower, made_weather(2))
    assert render(document_of(result), Screen(80)).startswith("Warning: The totals cover 2 days")
    assert "series" not in vars(result)


def test_no_kind_needs_matplotlib_or_jinja2_for_the_terminal():
    code = f"""
import pathlib, sys
import yieldengine as ye
from yieldengine.cli.app import app
from yieldengine.report.terminal import LOG, render
from yieldengine.studies.kinds import document_of
app(["run", "tower150", "--set", "simulation.step_minutes=60"], standalone_mode=False)
for path in pathlib.Path({str(FILES)!r}).glob("*.h5"):
    render(document_of(ye.open_result(path)), LOG)
print(*sys.modules)
"""
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    loaded = printed.splitlines()[-1].split()
    assert "Annual yield" in printed and "pandas" in loaded and not {"matplotlib", "jinja2"} & set(loaded)
