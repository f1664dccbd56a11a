"""The finance workbook, recalculated by LibreOffice."""

import shutil
import subprocess

import openpyxl
import pytest

import yieldengine as ye
from tests.support import FINANCED

pytestmark = pytest.mark.slow
LEVEL = {"finance.dscr": None, "finance.debt_fraction": 0.6, "finance.tax_losses": "carried_forward"}
LEVEL |= {"finance.depreciation_years": 5, "finance.debt_fee": 0.02, "finance.reserve_months": 6}
GAS = {
    "backup": {"max_heat_mw": 80, "fuel_price": 20},
    "dispatch.start_cost": 900,
    "finance.max_debt_fraction": 0.5,
}


def recalculated(study, folder, terms):
    """openpyxl keeps the formulas and drops their stored values, so LibreOffice has to work out every one."""
    if not (office := shutil.which("soffice")):
        pytest.skip("needs LibreOffice")
    ye.export_result(study, folder / "book.xlsx", "cash_flow")
    book = openpyxl.load_workbook(folder / "book.xlsx")
    for label, cell in book["terms"].iter_rows():
        cell.value = terms.get(label.value, cell.value)
    book.save(folder / "bare.xlsx")
    command = [
        office,
        f"-env:UserInstallation={(folder / 'profile').as_uri()}",
        "--headless",
        "--convert-to",
        "xlsx",
    ]
    subprocess.run(
        [*command, "--outdir", folder / "done", folder / "bare.xlsx"], check=True, capture_output=True
    )
    return openpyxl.load_workbook(folder / "done/bare.xlsx", data_only=True)


def agrees(book, summary):
    found = {
        name: value for name, value, _ in book["results"].values if name in summary and value is not None
    }
    assert len(found) == 11
    for name, value in found.items():
        assert value == ("none" if summary[name] is None else pytest.approx(summary[name], rel=1e-7)), name


@pytest.mark.parametrize("values", [{}, LEVEL, GAS, {"market.price_factor": 0.05}])
def test_it_gives_the_engines_figures(values, tmp_path):
    study = ye.finance(FINANCED.with_values(values), ye.example_weather())
    book = recalculated(study, tmp_path, {})
    agrees(book, study.summary)
    stored = openpyxl.load_workbook(tmp_path / "book.xlsx", data_only=True)
    for (label, *ours), (_, *theirs) in zip(
        stored["cash_flow"].values, book["cash_flow"].values, strict=True
    ):
        assert [value or 0 for value in ours] == pytest.approx([value or 0 for value in theirs], abs=0.01), (
            label
        )


def test_a_changed_term_gives_what_the_engine_gives_for_it(tmp_path):
    terms, weather = (
        {"debt_rate": 0.07, "tax_rate": 0.3, "inflation": 0.04, "debt_years": 12},
        ye.example_weather(),
    )
    changed = FINANCED.with_values({f"finance.{key}": value for key, value in terms.items()})
    agrees(recalculated(ye.finance(FINANCED, weather), tmp_path, terms), ye.finance(changed, weather).summary)
